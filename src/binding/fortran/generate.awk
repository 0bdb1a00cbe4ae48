# Writes one part of the Fortran interface from include/kspshadow.h, so that the two cannot drift apart.
#
# usage: awk -v part=macros|declarations|procedures -f generate.awk kspshadow.h

# How an argument of a C type crosses over: its Fortran type, its type in the C function, and the value handed to that.
# An output that needs converting goes through a local variable, from which the last statement takes it. @ is the argument's name.
function rule(ctype, name, dummy, inC, actual, convert) {
  names[ctype] = name
  dummies[ctype] = dummy
  inCs[ctype] = inC
  actuals[ctype] = actual
  converts[ctype] = convert
}

function plain(ctype, ftype) {
  rule(ctype, "value", ftype ", intent(in)", ftype ", value", "@")
  rule(ctype " *", "value", ftype ", intent(out)", ftype, "@")
}

function object(ctype) {
  rule(ctype, tolower(ctype), ctype ", intent(in)", "PetscFortranAddr, value", "@%v")
  rule(ctype " *", tolower(ctype), ctype ", intent(out)", "PetscFortranAddr", "@%v")
}

function emit(where, line) {
  if (part == where) print line
}

function named(text, name) {
  gsub(/@/, name, text)
  return text
}

function procedure(name, count, ctype,    k, argument, list, actual) {
  for (k = 1; k <= count; k++) {
    argument[k] = names[ctype[k]] k
    list = list argument[k] ", "
    actual = actual named(actuals[ctype[k]], argument[k]) ", "
  }
  print "subroutine " name "(" list "ierr)"
  for (k = 1; k <= count; k++) print "  " dummies[ctype[k]] " :: " argument[k]
  print "  PetscErrorCode, intent(out) :: ierr"
  for (k = 1; k <= count; k++) if (converts[ctype[k]]) print "  " inCs[ctype[k]] " :: " argument[k] "InC"
  sub(/, $/, "", list)
  sub(/, $/, "", actual)
  print "  interface"
  print "    integer(c_int) function InC(" list ") bind(C, name='" name "')"
  print "      import"
  for (k = 1; k <= count; k++) print "      " inCs[ctype[k]] " :: " argument[k]
  print "    end function"
  print "  end interface"
  print "  ierr = InC(" actual ")"
  for (k = 1; k <= count; k++) if (converts[ctype[k]]) print "  if (ierr == 0) " named(converts[ctype[k]], argument[k])
  print "end subroutine\n"
}

BEGIN {
  plain("PetscInt", "PetscInt")
  plain("PetscReal", "PetscReal")
  object("KSP")
  object("PC")
  rule("PetscBool", "flag", "PetscBool, intent(in)", "integer(boolInC), value", "merge(1_boolInC, 0_boolInC, @)")
  rule("PetscBool *", "flag", "PetscBool, intent(out)", "integer(boolInC)", "@InC", "@ = @InC /= 0")
  rule("const char[]", "text", "character(*), intent(in)", "character(kind=c_char), dimension(*)", "trim(@)//c_null_char")
  rule("const char *[]", "text", "character(*), intent(out)", "type(c_ptr)", "@InC", "call CopyString(@InC, @)")
  emit("macros", "! The names that the module kspshadow cannot hold. Made from the C header.")
  emit("macros", "#if !defined(KSPSHADOWDEF_H)\n#define KSPSHADOWDEF_H\n#include \"petsc/finclude/petscksp.h\"")
}

# Fortran ignores case, so no constant can have the module's name
/^#define KSPSHADOW[A-Z0-9_]* +"/ {
  if ($2 == "KSPSHADOW") emit("macros", "#define " $2 " " $3)
  else emit("declarations", "character(*), parameter, public :: " $2 " = " $3)
}

/^typedef enum/ {
  inEnum = 1
  value = 0
  next
}

inEnum && /^}/ {
  inEnum = 0
  sub(/;/, "", $2)
  plain($2, "PetscEnum")
  emit("macros", "#define " $2 " PetscEnum")
}

inEnum && $1 ~ /^KSP/ {
  sub(/,/, "", $1)
  if ($2 == "=") value = $3 + 0
  emit("declarations", "PetscEnum, parameter, public :: " $1 " = " value++)
}

# A function with an argument that has no rule is left to kspshadow.F90. A test fails if it is not there either.
/^PETSC_EXTERN PetscErrorCode / {
  split($0, pieces, /[()]/)
  sub(/.* /, "", pieces[1])
  count = pieces[2] == "void" ? 0 : split(pieces[2], ctypes, /, */)
  for (k = 1; k <= count; k++) if (!(ctypes[k] in names)) next
  emit("declarations", "public :: " pieces[1])
  if (part == "procedures") procedure(pieces[1], count, ctypes)
}

END {
  emit("macros", "#endif")
}
