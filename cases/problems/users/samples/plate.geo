// An L-shaped plate with a round insert.
SetFactory("OpenCASCADE");
Rectangle(1) = {0, 0, 0, 2, 2};
Rectangle(2) = {1, 1, 0, 1, 1};
BooleanDifference(3) = {Surface{1}; Delete;}{Surface{2}; Delete;};
Disk(4) = {0.6, 0.6, 0, 0.3};
BooleanDifference(5) = {Surface{3}; Delete;}{Surface{4};};
Coherence;
Physical Surface("plate") = {5};
Physical Surface("insert") = {4};
Physical Curve("left") = Curve In BoundingBox{-0.1, -0.1, -0.1, 0.1, 2.1, 0.1};
Mesh.MeshSizeMax = 0.07;
