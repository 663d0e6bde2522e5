// The rectangle (0,2)x(0,1), with its top joined to its bottom.
Point(1) = {0, 0, 0, 1};
Point(2) = {2, 0, 0, 1};
Point(3) = {2, 1, 0, 1};
Point(4) = {0, 1, 0, 1};
Line(1) = {1, 2};
Line(2) = {2, 3};
Line(3) = {4, 3};
Line(4) = {4, 1};
Curve Loop(1) = {1, 2, -3, 4};
Plane Surface(1) = {1};
Periodic Curve{3} = {1} Translate{0, 1, 0};
Physical Curve("ends", 4) = {2, 4};
Physical Curve("inlet", 5) = {4};
Physical Surface("water", 7) = {1};
