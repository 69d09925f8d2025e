// Schaefer and Turek's 3D-1Z: the channel 2.5 x 0.41 x 0.41, with a cylinder of diameter 0.1 along
// z at (0.5, 0.2). The blocks of cylinder_quads.geo, extruded in layers that thin out at the walls
// and in the middle, where the pressure is probed.
//   gmsh -3 cylinder_3d.geo
length = 2.5;  center = 0.5;
DefineConstant[ quarter = 10, ring = 5, side = 3, before = 4, behind = 12 ];
DefineConstant[ ring_growth = 1.2, side_growth = 1.25, before_growth = 1.5, behind_growth = 1.23 ];
If (!Exists(heights))
  heights[] = {0.05, 0.145, 0.28, 0.41, 0.5, 0.59, 0.72, 0.855, 0.95, 1};
EndIf
For k In {0:#heights[] - 1}
  ones[k] = 1;
EndFor
Include "cylinder_quads.geo";
Delete Physicals;

Extrude {0, 0, 0.41} {
  Surface{:};
  Layers{ones[], heights[]};
  Recombine;
}

e = 1e-6;
inlet[] = Surface In BoundingBox{-e, -e, -e, e, 1, 1};
outlet[] = Surface In BoundingBox{length - e, -e, -e, length + e, 1, 1};
cylinder[] = Surface In BoundingBox{0.44, 0.14, -e, 0.56, 0.26, 1};
walls[] = Abs(CombinedBoundary{Volume{:};});
walls[] -= {inlet[], outlet[], cylinder[]};
Physical Surface("inlet", 1) = {inlet[]};
Physical Surface("outlet", 2) = {outlet[]};
Physical Surface("walls", 3) = {walls[]};
Physical Surface("cylinder", 4) = {cylinder[]};
Physical Volume("fluid", 10) = Volume{:};
