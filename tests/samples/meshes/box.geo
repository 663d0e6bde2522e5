// The box (0,1)x(0,2)x(0,3) with a tagged face inside. layers = 1 gives prisms, and 2 hexahedra.
DefineConstant[layers = 0];
Point(1) = {0, 0, 0, 9};
Extrude {1, 0, 0} {Point{1};}
base[] = Extrude {0, 2, 0} {Curve{1};};
Transfinite Curve{:} = 2;
Transfinite Surface{base[1]};
If (layers == 2)
  Recombine Surface{base[1]};
EndIf
If (layers > 0)
  lower[] = Extrude {0, 0, 1} {Surface{base[1]}; Layers{1}; Recombine;};
  Extrude {0, 0, 2} {Surface{lower[0]}; Layers{2}; Recombine;}
Else
  lower[] = Extrude {0, 0, 1} {Surface{base[1]}; Layers{1};};
  Extrude {0, 0, 2} {Surface{lower[0]}; Layers{1};}
EndIf
Physical Surface("interface") = {lower[0]};
Physical Volume("all") = {1, 2};
