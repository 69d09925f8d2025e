// An idealized carotid bifurcation, in centimetres: a trunk of radius 0.3 that parts into branches of
// radii 0.24 and 0.18.
//
//   gmsh -3 -order 2 -optimize_ho bifurcation.geo
SetFactory("OpenCASCADE");
a = 25 * Pi / 180;
b = 35 * Pi / 180;
Cylinder(1) = {-1.2, 0, 0, 1.2, 0, 0, 0.3};
Cone(2) = {0, 0, 0, 2.2 * Cos(a), 2.2 * Sin(a), 0, 0.28, 0.24};
Cone(3) = {0, 0, 0, 2 * Cos(b), -2 * Sin(b), 0, 0.22, 0.18};
Sphere(4) = {0, 0, 0, 0.33};
BooleanUnion(5) = {Volume{1}; Delete;}{Volume{2, 3, 4}; Delete;};

inlet() = Surface In BoundingBox{-1.21, -1, -1, -1.19, 1, 1};
internal() = Surface In BoundingBox{1.7, 0.5, -1, 2.3, 1.4, 1};
external() = Surface In BoundingBox{1.4, -1.5, -1, 1.9, -0.8, 1};
wall() = Abs(Boundary{Volume{5};});
wall() -= {inlet(), internal(), external()};
Physical Surface("inlet") = inlet();
Physical Surface("internal") = internal();
Physical Surface("external") = external();
Physical Surface("wall") = wall();
Physical Volume("blood") = {5};

Mesh.MeshSizeMin = 0.11;
Mesh.MeshSizeMax = 0.11;
Mesh.MshFileVersion = 4.1;
