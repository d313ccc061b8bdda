// Mesh it with: gmsh -DIMENSION FILE.geo
// Add -setnumber segments 30 for a finer mesh, and -setnumber solid 1 to mesh the particles too.
SetFactory("OpenCASCADE");
DefineConstant[segments = 20, solid = 0];
Geometry.OCCParallel = 1;