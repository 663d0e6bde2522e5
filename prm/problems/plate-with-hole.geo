// The rectangle (0,2)x(0,1) with a square hole standing on its corner.
// gmsh -2 -format msh41 plate-with-hole.geo
size = 0.135;

Point(1) = {0, 0, 0, size};
Point(2) = {2, 0, 0, size};
Point(3) = {2, 1, 0, size};
Point(4) = {0, 1, 0, size};
Point(5) = {0.4, 0.4, 0, size};
Point(6) = {0.6, 0.2, 0, size};
Point(7) = {0.8, 0.4, 0, size};
Point(8) = {0.6, 0.6, 0, size};

Line(1) = {1, 2};
Line(2) = {2, 3};
Line(3) = {3, 4};
Line(4) = {4, 1};
Line(5) = {5, 6};
Line(6) = {6, 7};
Line(7) = {7, 8};
Line(8) = {8, 5};

Curve Loop(1) = {1:4};
Curve Loop(2) = {5:8};
Plane Surface(1) = {1, 2};
Physical Surface("plate") = {1};
