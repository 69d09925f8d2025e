ensemble_ns_module(space USES kernels parallel input mesh LINKS ensemble_ns_deps::dealii ensemble_ns_deps::basix
        ensemble_ns_deps::cholmod LAPACK::LAPACK)
# Else a root of SIMD numbers is taken lane by lane. Terms are compiled where they are written.
target_compile_options(ensemble_ns_space PUBLIC -fno-math-errno -Wno-psabi)
