ensemble_ns_module(space USES kernels parallel input mesh LINKS ensemble_ns_deps::dealii ensemble_ns_deps::basix
        LAPACK::LAPACK)
