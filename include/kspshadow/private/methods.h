/* The one list of the methods. Each defines the Method named here. */
#ifndef KSPSHADOW_METHODS_H
#define KSPSHADOW_METHODS_H

#include <kspshadow/private/run.h>

#define FOR_EACH_METHOD(DO) \
  DO(methodShadow) \
  DO(methodIDRS) \
  DO(methodGBiCGStab) \
  DO(methodMLBiCGStab) \
  DO(methodGPBiCG) \
  DO(methodBiCGStab2) \
  DO(methodQMR) \
  DO(methodQMRS) \
  DO(methodQMRCGStab) \
  DO(methodQMRCGStab2) \
  DO(methodCSBCG) \
  DO(methodCSCGS) \
  DO(methodCSCGStab) \
  DO(methodCSCGStab2)

#define DECLARE_METHOD(method) extern const Method method;
FOR_EACH_METHOD(DECLARE_METHOD)

/* Settings of the frame that only some methods have, for those to list */
extern const Parameter pipelineParameter, recycleParameter, flexibleParameter, keepPCParameter, setupCostParameter, fallbackParameter;

/* The way from a KSP to a method's context, for its functions that are no plain parameter */
PetscErrorCode MethodFind(KSP, const Method *, Run **);
PetscErrorCode MethodGet(KSP, const Method *, Run **);

#endif
