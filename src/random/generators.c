#include "random/generators.h"
#include <string.h>

#define DESCRIBE(name, parameters, counts) {#name, MC_FAMILY_##name, parameters, counts},
static const mc_family FAMILIES[] = {MC_FAMILIES(DESCRIBE)};

const mc_family *mc_find_family(const char *name) {
  for (int32_t i = 0; i < MC_FAMILY_COUNT; i++) {
    if (strcmp(name, FAMILIES[i].name) == 0) {
      return &FAMILIES[i];
    }
  }
  return NULL;
}

const mc_generators *mc_generators_for(mc_set set) { return MC_TABLE_FOR(set, mc_generators); }
