"""The package's functions, on any number of ranks. A failure is an exception."""

import unittest

import kspshadow
from petsc4py import PETSc


def make_solver(kind: str) -> tuple[PETSc.KSP, PETSc.Vec, PETSc.Vec]:
    """Returns a solver, x and b for convection and diffusion on a 24 x 24 grid."""
    m = 24
    A = PETSc.Mat().createAIJ([m * m, m * m], nnz=(5, 5))
    for i in range(*A.getOwnershipRange()):
        for j, value in (i - m, -1), (i - 1, -1.3), (i, 4), (i + 1, -0.7), (i + m, -1):
            if 0 <= j < m * m:
                A[i, j] = value
    A.assemble()
    x, b = A.createVecs()
    b.set(1)
    ksp = PETSc.KSP().create()
    ksp.setOperators(A)
    ksp.setType(kind)
    ksp.getPC().setType("none")
    ksp.setTolerances(rtol=1e-8)
    return ksp, x, b


class Facts(unittest.TestCase):
    def test_every_type_reports_its_true_residual(self) -> None:
        self.assertLessEqual({"shadow", "idrs", "cscgstab2"}, set(kspshadow.types()))
        for kind in kspshadow.types():
            ksp, x, b = make_solver(kind)
            ksp.setTolerances(rtol=1e-4)
            ksp.solve(b, x)
            residual = (b - ksp.getOperators()[0] * x).norm()
            self.assertAlmostEqual((kspshadow.true_residual_norm(ksp) or 0) / residual, 1, places=4, msg=kind)
            self.assertIsNone(kspshadow.diagnosis(ksp), kind)

    def test_counts(self) -> None:
        ksp, x, b = make_solver("idrs")
        ksp.solve(b, x)
        self.assertIn(kspshadow.products(ksp) - ksp.getIterationNumber(), (1, 2))
        self.assertEqual(kspshadow.restarts(ksp), 0)
        self.assertIn(kspshadow.work_vectors(ksp), range(10, 30))

    def test_choice(self) -> None:
        ksp, x, b = make_solver("shadow")
        ksp.solve(b, x)
        self.assertGreater(kspshadow.choice(ksp).s, 1)
        self.assertIn(kspshadow.choice(ksp).ell, (1, 2))

    def test_a_failure_has_a_diagnosis(self) -> None:
        ksp, x, b = make_solver("shadow")
        ksp.setTolerances(max_it=3)
        ksp.solve(b, x)
        cause, advice = kspshadow.diagnosis(ksp) or ("", "")
        self.assertRegex(cause, r"\w+ \w+")
        self.assertRegex(advice, "-ksp_")

    def test_a_residual_that_was_not_computed_is_none(self) -> None:
        ksp, x, b = make_solver("idrs")
        ksp.setNormType(PETSc.KSP.NormType.NONE)
        ksp.setTolerances(max_it=3)
        ksp.solve(b, x)
        self.assertIsNone(kspshadow.true_residual_norm(ksp))

    def test_forget_makes_the_next_solve_that_of_a_new_ksp(self) -> None:
        ksp, x, b = make_solver("shadow")
        ksp.solve(b, x)
        first, products = x.copy(), kspshadow.products(ksp)
        for _ in range(3):
            ksp.solve(b, x)
        self.assertLess(kspshadow.products(ksp), products / 2)
        kspshadow.forget(ksp)
        ksp.solve(b, x)
        self.assertEqual(kspshadow.products(ksp), products)
        self.assertTrue(x.equal(first))

    def test_a_kept_preconditioner(self) -> None:
        ksp, x, b = make_solver("shadow")
        ksp.getPC().setType("redundant" if PETSc.COMM_WORLD.size > 1 else "lu")
        self.assertEqual((kspshadow.keep_pc(ksp), kspshadow.setup_cost(ksp)), (False, None))
        kspshadow.set_keep_pc(ksp)
        kspshadow.set_setup_cost(ksp, 50)
        self.assertEqual((kspshadow.keep_pc(ksp), kspshadow.setup_cost(ksp)), (True, 50))
        ksp.solve(b, x)
        ksp.getOperators()[0].shift(1e-3)
        ksp.solve(b, x)
        self.assertGreater(ksp.getIterationNumber(), 1)
        kspshadow.set_setup_cost(ksp, None)
        self.assertIsNone(kspshadow.setup_cost(ksp))
        self.assertRaises(PETSc.Error, kspshadow.set_setup_cost, ksp, -3)

    def test_the_fallback(self) -> None:
        ksp, x, b = make_solver("shadow")
        ksp.setTolerances(max_it=3)
        self.assertFalse(kspshadow.fallback(ksp))
        kspshadow.set_fallback(ksp)
        self.assertTrue(kspshadow.fallback(ksp))
        self.assertEqual(kspshadow.fallback_pc(ksp).getType(), "lu")
        kspshadow.fallback_pc(ksp).setType("jacobi")
        ksp.solve(b, x)
        self.assertLess(ksp.getConvergedReason(), 0)
        kspshadow.fallback_pc(ksp).setType("redundant")
        ksp.solve(b, x)
        self.assertGreater(ksp.getConvergedReason(), 0)

    def test_wrong_arguments(self) -> None:
        ksp, x, _ = make_solver("gmres")
        self.assertRaisesRegex(ValueError, "type gmres", kspshadow.products, ksp)
        self.assertRaisesRegex(ValueError, "type idrs", kspshadow.choice, make_solver("idrs")[0])
        self.assertRaisesRegex(ValueError, "type gmres", kspshadow.set_keep_pc, ksp)
        self.assertRaisesRegex(ValueError, "type None", kspshadow.forget, PETSc.KSP().create())
        self.assertRaisesRegex(ValueError, "destroyed", kspshadow.diagnosis, ksp.destroy())
        self.assertRaisesRegex(TypeError, "not Vec", kspshadow.products, x)


unittest.main()
