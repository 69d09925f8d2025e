# scripts/docs.sh builds this site. It loads nothing from a network and needs no server.
site_name: ensemble_ns
site_description: Ensembles of incompressible Navier-Stokes flows through one shared matrix
site_dir: build/docs
use_directory_urls: false

theme:
  name: mkdocs
  highlightjs: false  # It would come from a network.
plugins: []  # The search works only behind a server.
hooks:
  - scripts/lib/docs_hooks.py

nav:
  - Start:
      - Overview: index.md
      - Installation: installation.md
      - Tutorial: tutorial.md
      - Blood flow in a bifurcation: bifurcation.md
      - A heated cavity: heated-cavity.md
  - Use:
      - Equations and boundary conditions: equations.md
      - Input: input.md
      - Meshes: meshes.md
      - Choosing a method: choosing.md
      - Output: output.md
      - Uncertain shapes: shapes.md
      - Sensitivity: sensitivity.md
      - Python: python.md
      - Sweeps: sweeps.md
      - Clusters: cluster.md
  - Method:
      - The method: method.md
      - Validation: validation.md
      - Performance: performance.md
      - Corrected results: corrections.md
  - Reference:
      - Parameters: parameters.md
      - The C++ interface: library.md
      - Glossary: glossary.md
      - Bibliography: bibliography.md
  - Develop:
      - Architecture: architecture.md
      - Extending: extending.md
      - Development: development.md
