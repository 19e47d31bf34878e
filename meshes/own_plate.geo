// A sample of a user's own mesh: a quarter of the F-111C plate in unstructured quadratic quads and triangles.
// Make own_plate.msh from it with: gmsh -2 own_plate.geo
radius = 10; half_width = 75; half_length = 150;

Point(1) = {0, 0, 0};
Point(2) = {radius, 0, 0};
Point(3) = {half_width, 0, 0};
Point(4) = {half_width, half_length, 0};
Point(5) = {0, half_length, 0};
Point(6) = {0, radius, 0};
Line(1) = {2, 3};
Line(2) = {3, 4};
Line(3) = {4, 5};
Line(4) = {5, 6};
Circle(5) = {6, 1, 2};
Curve Loop(1) = {1:5};
Plane Surface(1) = {1};

// femhole finds supports and loads by these names.
Physical Curve("bore") = {5};
Physical Curve("symmetry_y") = {1};
Physical Curve("side") = {2};
Physical Curve("end") = {3};
Physical Curve("symmetry_x") = {4};
Physical Surface("plate") = {1};

Field[1] = MathEval;
Field[1].F = "0.4 + 0.2 * (Sqrt(x * x + y * y) - 10)";
Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.RecombineAll = 1;
Mesh.RecombinationAlgorithm = 0;
Mesh.ElementOrder = 2;
Mesh.SecondOrderIncomplete = 1;
