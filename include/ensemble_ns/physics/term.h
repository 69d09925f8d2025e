// The path of release 1.0.
#pragma once

#include "ensemble_ns/space/weak_form.h"
