#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace ensemble_ns {

/// The instruction set that the kernels run on.
std::string instruction_set();

/// Those that both the program and this processor have, the best first.
std::vector<std::int64_t> instruction_sets();

/// Makes the kernels use one of `instruction_sets()`, or the best again for 0.
void use_instruction_set(std::int64_t set);

/// The doubles in a vector of that set.
int vector_lanes();

/// While it lives, this thread takes subnormal numbers as zero. A correction decays through them
/// away from its source, and some processors need a hundred cycles for each.
class FlushToZero {
 public:
  FlushToZero();
  FlushToZero(const FlushToZero&) = delete;
  FlushToZero& operator=(const FlushToZero&) = delete;
  ~FlushToZero();

 private:
  [[maybe_unused]] unsigned saved_ = 0;
};

}  // namespace ensemble_ns
