#pragma once

namespace ensemble_ns {

/// Set by the CMake option ENSEMBLE_NS_ASSERTIONS. It is a variable, so that a release and a build
/// for the tests differ in one object file.
extern const bool assertions_are_on;

/// Throws a std::logic_error.
[[noreturn]] void fail_assertion(const char* condition, const char* file, int line);

}  // namespace ensemble_ns

// A path would tie the object files to the checkout, and defeat the compiler cache.
#ifdef __FILE_NAME__
#define ENSEMBLE_NS_FILE __FILE_NAME__
#else
#define ENSEMBLE_NS_FILE __FILE__
#endif

/// States what a caller must ensure. The condition is not evaluated in a release, and must not
/// communicate. What a user can get wrong is an InputError instead.
#define ENSEMBLE_NS_ASSERT(condition)                                          \
  (::ensemble_ns::assertions_are_on && !(condition)                            \
       ? ::ensemble_ns::fail_assertion(#condition, ENSEMBLE_NS_FILE, __LINE__) \
       : void())
