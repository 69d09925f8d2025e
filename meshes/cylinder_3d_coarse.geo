// cylinder_3d.geo in few hexahedra, for degree 3 on a curved cylinder.
//   gmsh -3 cylinder_3d_coarse.geo
quarter = 3;  ring = 2;  side = 1;  before = 2;  behind = 4;
ring_growth = 2;  side_growth = 1;  before_growth = 2.5;  behind_growth = 2;
heights[] = {0.15, 0.5, 0.85, 1};
Include "cylinder_3d.geo";
