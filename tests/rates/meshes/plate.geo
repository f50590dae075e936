// The square [-1, 1]^2 with a round hole, where the triangles are half as wide as at the rim.
SetFactory("OpenCASCADE");
Rectangle(1) = {-1, -1, 0, 2, 2};
Disk(2) = {0, 0, 0, 0.4};
BooleanDifference(3) = {Surface{1}; Delete;}{Surface{2}; Delete;};
MeshSize{:} = 1;
MeshSize{Point In BoundingBox{-0.5, -0.5, -0.5, 0.5, 0.5, 0.5}} = 0.5;
Physical Surface(1) = {3};
