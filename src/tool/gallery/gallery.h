/* The generated problems */
#ifndef KSPSHADOW_TOOL_GALLERY_H
#define KSPSHADOW_TOOL_GALLERY_H

#include "problem.h"
#include "system/system.h"

/* The problems in turn, and NULL after the last */
const Problem *GalleryProblem(int index);
double         GalleryUnknowns(const Problem *problem);
/* description is NAME[:key=value,...] */
PetscErrorCode GalleryGenerate(MPI_Comm comm, const char description[], System *system);

#endif
