// The cube [-1, 1]^3 with a round cavity, where the tetrahedra are half as wide as at the faces.
SetFactory("OpenCASCADE");
Box(1) = {-1, -1, -1, 2, 2, 2};
Sphere(2) = {0, 0, 0, 0.4};
BooleanDifference(3) = {Volume{1}; Delete;}{Volume{2}; Delete;};
MeshSize{:} = 1;
MeshSize{Point In BoundingBox{-0.5, -0.5, -0.5, 0.5, 0.5, 0.5}} = 0.5;
Physical Volume(1) = {3};
