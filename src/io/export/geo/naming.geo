
If (#walls() > 0)
  Physical FACE("wall") = {walls()};
EndIf
If (#wetted() > 0)
  Physical FACE("particles") = {wetted()};
EndIf
Physical BODY("fluid") = {fluid()};
If (solid && #solids() > 0)
  Physical BODY("solid") = {solids()};
EndIf
Mesh.MeshSizeMax = 2 * Pi * radius / segments;
Mesh.MeshSizeMin = Mesh.MeshSizeMax / 3;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.MeshSizeFromCurvature = segments;