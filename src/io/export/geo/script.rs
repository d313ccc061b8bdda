//! The text of a script, and the lists of bodies that it builds. A body is a volume, or a surface in the plane.

use std::fmt::Display;

pub(super) struct Script {
    pub dimension: usize,
    /// The user's length that is 1 in the script.
    pub unit: f64,
    text: String,
    lists: usize,
}

impl Script {
    pub fn new(dimension: usize, unit: f64) -> Self {
        Self { dimension, unit, text: String::new(), lists: 0 }
    }

    /// `BODY` and `FACE` stand for the words that suit the dimension.
    pub fn line(&mut self, line: impl Display) {
        self.text += &format!("{line}\n");
    }

    pub fn finish(self) -> String {
        let [body, face] = if self.dimension == 3 { ["Volume", "Surface"] } else { ["Surface", "Curve"] };
        self.text.replace("BODY", body).replace("FACE", face).replace("DIMENSION", &self.dimension.to_string())
    }

    pub fn lengths(&self, lengths: &[f64]) -> String {
        lengths.iter().map(|length| format!("{:?}", length / self.unit)).collect::<Vec<_>>().join(", ")
    }

    /// Names a list of bodies.
    pub fn list(&mut self, value: impl Display) -> String {
        self.lists += 1;
        let name = format!("body{}()", self.lists);
        self.line(format!("{name} = {value};"));
        name
    }

    /// `Union`, `Difference` or `Intersection`. It uses up both lists.
    pub fn boolean(&mut self, operation: &str, first: &str, second: &str) -> String {
        self.list(format!("Boolean{operation}{{ BODY{{{first}}}; Delete; }}{{ BODY{{{second}}}; Delete; }}"))
    }

    /// It leaves the body's number in `n`, as the others below do.
    pub fn ball(&mut self, center: [f64; 3], radius: f64) {
        let shape = if self.dimension == 3 { "n = newv; Sphere" } else { "n = news; Disk" };
        self.line(format!("{shape}(n) = {{{}, {}}};", self.lengths(&center), self.lengths(&[radius])));
    }

    /// A cylinder, or a rectangle in the plane.
    pub fn rod(&mut self, [from, to]: [[f64; 3]; 2], radius: f64) {
        let along = [0, 1, 2].map(|axis| to[axis] - from[axis]);
        if self.dimension == 3 {
            return self.line(format!(
                "n = newv; Cylinder(n) = {{{}}};",
                self.lengths(&[&from[..], &along, &[radius]].concat())
            ));
        }
        let share = radius / along[0].hypot(along[1]);
        let corner =
            |end: [f64; 3], side: f64| [end[0] + side * share * along[1], end[1] - side * share * along[0], 0.0];
        self.polygon(&[corner(from, 1.0), corner(to, 1.0), corner(to, -1.0), corner(from, -1.0)], &[]);
    }

    /// A plane surface. The edge from each corner that `arcs` names is a part of a circle about a point.
    pub fn polygon(&mut self, corners: &[[f64; 3]], arcs: &[(usize, [f64; 3])]) {
        let count = corners.len();
        self.line("p = newp; l = newl;");
        for (k, point) in corners.iter().chain(arcs.iter().map(|arc| &arc.1)).enumerate() {
            self.line(format!("Point(p + {k}) = {{{}}};", self.lengths(point)));
        }
        for (k, next) in (0..count).map(|k| (k, (k + 1) % count)) {
            self.line(match arcs.iter().position(|arc| arc.0 == k) {
                Some(arc) => format!("Circle(l + {k}) = {{p + {k}, p + {}, p + {next}}};", count + arc),
                None => format!("Line(l + {k}) = {{p + {k}, p + {next}}};"),
            });
        }
        self.line(format!("c = newll; Curve Loop(c) = {{l : l + {}}}; n = news; Plane Surface(n) = {{c}};", count - 1));
    }
}
