// The path of release 1.0.
#pragma once

#include "ensemble_ns/base/tensor.h"
