// cylinder_wake.geo with smaller cells, on which degree 6 has converged.
//   gmsh -2 -format msh22 cylinder_wake_fine.geo
near = 0.014;  wake = 0.05;  reach = 0.9;  far = 0.14;
Include "cylinder_wake.geo";
