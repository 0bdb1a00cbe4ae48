"""The whole programs of the benchmark: examples that come with PETSc and SLEPc, with their arguments."""

from typing import NamedTuple


class Example(NamedTuple):
    name: str
    sources: str  # in the package's folder of examples; the others lie beside the first
    arguments: str
    expected: str  # a regular expression that the output of a right run matches
    default: str = "gmres"
    package: str = "petsc"  # or slepc, or kspshadow for a tutorial of ours
    prefix: str = ""


CAVITY = "snes/tutorials/ex19.c"
RADIATION = "snes/tutorials/ex18.c"
CAVITY_IN_TIME = "ts/tutorials/ex26.c"
REACTIONS = "ts/tutorials/advection-diffusion-reaction/"

NEWTON = " -snes_converged_reason"
NEWTON_CONVERGED = r"(?s)\A(?!.*DIVERGED).*CONVERGED_FNORM_\w+ iterations \d+\n(Number of SNES|CONVERGED_FNORM)"
STEPS = " -ts_monitor_extreme"
FLOW = " -lidvelocity 100 -grashof 1e3"
LOOSE_STEPS = " -ts_rtol 1e-3 -ts_atol 1e-3"

EXAMPLES = [
    Example("cavity-ilu", CAVITY, "-da_refine 4" + FLOW + NEWTON, NEWTON_CONVERGED),
    Example(
        "cavity-mg",
        CAVITY,
        "-da_grid_x 5 -da_grid_y 5 -da_refine 4 -lidvelocity 100 -grashof 1e4 -pc_type mg" + NEWTON,
        NEWTON_CONVERGED,
    ),
    Example("radiation-mg", RADIATION, "-da_refine 6 -pc_type mg -pc_mg_galerkin pmat" + NEWTON, NEWTON_CONVERGED),
    Example(
        "subduction",
        "snes/tutorials/ex30.c",
        "-ni 22" + NEWTON,
        r"(?s)\A(?!.*FAILED).*parameter = 1\.\n.*CONVERGED_FNORM_\w+ iterations \d+\n"
        r" SNES iterations: \d+, Cumulative: \d+\s*\Z",
    ),
    Example("radiation-jfnk-ew", RADIATION, "-da_refine 5 -snes_mf_operator -snes_ksp_ew" + NEWTON, NEWTON_CONVERGED),
    Example(
        "cavity-beuler",
        CAVITY_IN_TIME,
        "-da_refine 4 -ts_max_steps 10" + FLOW + LOOSE_STEPS + STEPS,
        r"min -3073\.5\d*\nCONVERGED_ITS at time 0\.102041",
    ),
    Example(
        "cavity-rosw",
        CAVITY_IN_TIME,
        "-da_grid_x 20 -da_grid_y 20 -ts_max_steps 100 -ts_type rosw -ts_rosw_type ra3pw" + FLOW + LOOSE_STEPS + STEPS,
        r"max 172\.6\d* min -1286\.\d*\nCONVERGED_TIME",
    ),
    Example(
        "gray-scott",
        REACTIONS + "ex5.c reaction_diffusion.c",
        "-ts_max_time 300" + STEPS,
        r"time 3\d\d\.\d* max 1\. min \S+\s*\Z",
    ),
    Example(
        "advection-mg",
        REACTIONS + "ex3.c",
        "-da_refine 4 -pc_type mg -mg_levels_ksp_max_it 3 -ts_max_time .1" + STEPS,
        r"time 0\.1\d* max 2\.81\d* min -2\.81\d*\s*\Z",
    ),
    Example(
        "brusselator-1d",
        "ts/tutorials/ex25.c",
        "-da_grid_x 6000 -ts_type rosw -ts_rosw_type 2p -ts_dt 5e-2 -ts_adapt_type none" + STEPS,
        r"max 3\.690\d* min 0\.4298\d*\nCONVERGED_TIME",
    ),
    Example(
        "markov-sinvert",
        "eps/tutorials/ex5.c",
        "-m 100 -eps_nev 4 -st_type sinvert -eps_target 1.01 -st_pc_type ilu -terse",
        r"required tolerance:\s*1\.00000, 0\.99942, 0\.99771, 0\.99494",
        package="slepc",
        prefix="st_",
    ),
    Example(
        "cavity-fieldsplit",
        CAVITY,
        "-da_refine 4 -pc_type fieldsplit -pc_fieldsplit_block_size 4 -pc_fieldsplit_0_fields 0,1,2"
        " -pc_fieldsplit_1_fields 3 -fieldsplit_ksp_rtol 1e-2 -fieldsplit_ksp_type gmres" + FLOW + NEWTON,
        NEWTON_CONVERGED,
        default="fgmres",
    ),
]

BY_NAME = {example.name: example for example in EXAMPLES}
LU = " -pc_type lu"
MUMPS = LU + " -pc_factor_mat_solver_type mumps"
FINE_CAVITY = "-da_refine 5" + FLOW + NEWTON
CAVITY_STEPS = "-da_refine 4" + FLOW + LOOSE_STEPS + STEPS

# Their matrices change from solve to solve, and most spend their time on the preconditioner's set-up
SETUPS = [
    Example("cavity-lu", CAVITY, FINE_CAVITY + LU, NEWTON_CONVERGED),
    Example("cavity-mumps", CAVITY, FINE_CAVITY + MUMPS, NEWTON_CONVERGED),
    Example("cavity-asm", CAVITY, FINE_CAVITY + " -pc_type asm -pc_asm_blocks 4 -sub_pc_type lu", NEWTON_CONVERGED),
    BY_NAME["cavity-ilu"],
    Example(
        "beuler-lu",
        CAVITY_IN_TIME,
        CAVITY_STEPS + " -ts_max_steps 20" + LU,
        r"min -3100\.7\d*\nCONVERGED_ITS at time 0\.204082",
    ),
    Example(
        "beuler-hypre",
        CAVITY_IN_TIME,
        CAVITY_STEPS + " -ts_max_steps 10 -pc_type hypre",
        BY_NAME["cavity-beuler"].expected,
    ),
    Example(
        "gray-scott-lu",
        REACTIONS + "ex5.c reaction_diffusion.c",
        "-ts_max_time 100" + LU + STEPS,
        r"13 TS dt 34\.\d* time 127\.\d* max 1\. min \S+\s*\Z",
    ),
    Example("radiation-lu", RADIATION, "-da_refine 5" + LU + NEWTON, NEWTON_CONVERGED),
    Example("radiation-gamg", RADIATION, "-da_refine 6 -pc_type gamg" + NEWTON, NEWTON_CONVERGED),
    Example("bratu3d-mumps", "snes/tutorials/ex14.c", "-da_refine 3 -par 6.8" + MUMPS + NEWTON, NEWTON_CONVERGED),
    Example(
        "plaplace-hypre",
        "snes/tutorials/ex15.c",
        "-da_refine 6 -p 3 -lambda 1 -jtype NEWTON -pc_type hypre" + NEWTON,
        NEWTON_CONVERGED,
    ),
    BY_NAME["brusselator-1d"],
]

SWEEP = Example(
    "sweep-mumps",
    "tutorials/sweep.c",
    "-da_refine 1" + MUMPS,
    r"mean response: 2\.28775\de\+02",
    default="preonly",
    package="kspshadow",
)
