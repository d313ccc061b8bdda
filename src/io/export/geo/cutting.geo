
solids() = {};
fluid() = vessel();
If (#particles() > 0)
  solids() = BooleanIntersection{ BODY{particles()}; Delete; }{ BODY{vessel()}; };
  fluid() = BooleanDifference{ BODY{vessel()}; Delete; }{ BODY{solids()}; };
EndIf
outside() = Abs(CombinedBoundary{ BODY{fluid(), solids()}; });
walls() = Abs(CombinedBoundary{ BODY{fluid()}; });
wetted() = walls();
wetted() -= outside();
If (solid)
  walls() = outside();
Else
  walls() -= wetted();
  Recursive Delete { BODY{solids()}; }
EndIf

// Names the walls that lie within a box, and takes them from the others.
Macro TakeFaces
  others() = walls();
  others() -= FACE In BoundingBox{
    box(0) - tolerance, box(1) - tolerance, box(2) - tolerance, box(3) + tolerance, box(4) + tolerance, box(5) + tolerance};
  faces() = walls();
  faces() -= others();
  walls() = others();
  If (#faces() > 0)
    Physical FACE(Str(name)) = {faces()};
  EndIf
Return

// Gives each face at the high end of a period the mesh of its twin at the low end.
Macro PairFaces
  For i In {0 : #low() - 1}
    b() = BoundingBox FACE{low(i)};
    For k In {0 : 5}
      b(k) += period(k % 3);
    EndFor
    near() = FACE In BoundingBox{
      b(0) - tolerance, b(1) - tolerance, b(2) - tolerance, b(3) + tolerance, b(4) + tolerance, b(5) + tolerance};
    For j In {0 : #near() - 1}
      c() = BoundingBox FACE{near(j)};
      miss = 0;
      For k In {0 : 5}
        miss += Abs(c(k) - b(k));
      EndFor
      If (miss < tolerance)
        Periodic FACE{near(j)} = {low(i)} Translate{period(0), period(1), period(2)};
      EndIf
    EndFor
  EndFor
Return
