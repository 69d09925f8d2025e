// The Schaefer-Turek channel in few triangles, for high degrees. The cells are small at the cylinder
// and in the near wake, which decide the forces, and grow towards the outlet.
//   gmsh -2 -format msh22 cylinder_wake.geo
// The sizes at the cylinder, in the channel up to x = reach, and at the outlet.
DefineConstant[ near = 0.02, wake = 0.07, reach = 0.6, far = 0.41 ];
Point(1) = {0, 0, 0, 1.5 * wake};  Point(2) = {reach, 0, 0, wake};  Point(3) = {2.2, 0, 0, far};
Point(4) = {2.2, 0.41, 0, far};  Point(5) = {reach, 0.41, 0, wake};  Point(6) = {0, 0.41, 0, 1.5 * wake};
Point(7) = {0.2, 0.2, 0};
Point(8) = {0.25, 0.2, 0, near};   Point(9) = {0.2, 0.25, 0, near};
Point(10) = {0.15, 0.2, 0, near};  Point(11) = {0.2, 0.15, 0, near};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 5}; Line(5) = {5, 6}; Line(6) = {6, 1};
Circle(7) = {8, 7, 9}; Circle(8) = {9, 7, 10}; Circle(9) = {10, 7, 11}; Circle(10) = {11, 7, 8};
Curve Loop(1) = {1:6}; Curve Loop(2) = {7:10};
Plane Surface(1) = {1, 2};
Physical Curve("inlet", 1) = {6};
Physical Curve("outlet", 2) = {3};
Physical Curve("walls", 3) = {1, 2, 4, 5};
Physical Curve("cylinder", 4) = {7:10};
Physical Surface("fluid", 10) = {1};
