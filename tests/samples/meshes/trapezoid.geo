// Two halves with a tagged line between them; one half is clockwise, and in two physical groups.
// quadrilaterals = 1 recombines one half, and 2 both.
DefineConstant[quadrilaterals = 0];
Point(1) = {0, 0, 0, 4};
Point(2) = {1, 0, 0, 4};
Point(3) = {5, 0, 0, 4};
Point(4) = {2, 4, 0, 4};
Point(5) = {1, 4, 0, 4};
Point(6) = {0, 4, 0, 4};
Line(1) = {1, 2};
Line(2) = {2, 3};
Line(3) = {3, 4};
Line(4) = {4, 5};
Line(5) = {5, 6};
Line(6) = {6, 1};
Line(7) = {2, 5};
Curve Loop(1) = {1, 7, 5, 6};
Curve Loop(2) = {7, -4, -3, -2};
Plane Surface(1) = {1};
Plane Surface(2) = {2};
If (quadrilaterals > 0)
  Transfinite Curve{1:7} = 3;
  Transfinite Surface{1:quadrilaterals};
  Recombine Surface{1:quadrilaterals};
EndIf
Physical Curve("interface") = {7};
Physical Surface("all") = {1, 2};
Physical Surface("right") = {2};
