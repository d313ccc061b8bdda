//! An instance from flags alone. They become a document, which passes the same checks as a file.

use std::path::Path;

use clap::Args;
use serde_json::{Value, json};

use crate::error::Result;
use crate::io::{self, Context, refuse};
use crate::model::goal;
use crate::model::instance::Instance;

#[derive(Args)]
#[group(skip)]
pub(super) struct Quick {
    /// How many equal balls, or `unlimited` to fill the container, or a table of sizes such as sizes.csv.
    #[arg(long, value_name = "N|TABLE", requires = "container", allow_negative_numbers = true)]
    balls: Option<String>,
    /// The share of the container that the balls take: equal ones, or those of a table of relative shares.
    #[arg(long, value_name = "SHARE", requires = "container", allow_negative_numbers = true)]
    fraction: Option<f64>,
    /// In a table of several samples, the one to read.
    #[arg(long, value_name = "NAME", requires = "balls")]
    sample: Option<String>,
    /// In a table, the column of amounts, by its name or its number from 1.
    #[arg(long, value_name = "NAME", requires = "balls")]
    column: Option<String>,
    /// In a table, what the amounts are, where the header does not say.
    #[arg(long, value_parser = io::MEANINGS, requires = "balls")]
    meaning: Option<String>,
    /// In a table, the column of sizes. They are diameters unless its header says otherwise.
    #[arg(long, value_name = "NAME", requires = "balls")]
    size_column: Option<String>,
    /// The radius of equal balls. The default is 1.
    #[arg(long, value_name = "LENGTH", allow_negative_numbers = true)]
    radius: Option<f64>,
    /// The diameter of equal balls.
    #[arg(long, value_name = "LENGTH", conflicts_with = "radius", allow_negative_numbers = true)]
    diameter: Option<f64>,
    /// A shape, whose sizes are free unless they follow a colon: circle, square:10, rectangle:8,free, sphere, cube,
    /// box:4,5,6, cylinder:RADIUS,HEIGHT, capsule:RADIUS,HEIGHT, shell:RADIUS,INNER, or a file: .stl, .obj,
    /// .ply, .3mf or .dxf.
    #[arg(long, value_name = "SHAPE[:SIZES]")]
    container: Option<String>,
    #[command(flatten)]
    pose: ContainerFlags,
    /// From 1 to 32. The default follows from the container, or is 3.
    #[arg(long, value_name = "D")]
    dimension: Option<usize>,
    /// The default is min-size if a size is free, else fill for unlimited balls, else fit.
    #[arg(long, value_parser = goal::names(|_| true))]
    goal: Option<String>,
    /// The least distance between the surfaces of two balls.
    #[arg(long, value_name = "LENGTH", allow_negative_numbers = true)]
    min_gap: Option<f64>,
    /// The least distance from a ball's surface to the wall.
    #[arg(long, value_name = "LENGTH", allow_negative_numbers = true)]
    wall_gap: Option<f64>,
    /// Each ball stays this far from a periodic face, or reaches this far through it.
    #[arg(long, value_name = "LENGTH", allow_negative_numbers = true)]
    face_gap: Option<f64>,
    /// Coulomb's coefficient, for the goals settle and jam.
    #[arg(long, value_name = "COEFFICIENT", allow_negative_numbers = true)]
    friction: Option<f64>,
    /// The coefficient at the walls, if it is another.
    #[arg(long, value_name = "COEFFICIENT", allow_negative_numbers = true)]
    wall_friction: Option<f64>,
    /// For settle: find the friction that gives this porosity.
    #[arg(long, value_name = "SHARE", allow_negative_numbers = true)]
    porosity: Option<f64>,
    /// A solution or another tool's packing, whose balls stay where they are while the others go around them.
    #[arg(long, value_name = "PACKING")]
    fixed: Option<String>,
}

/// What completes `--container`.
#[derive(Args)]
pub(super) struct ContainerFlags {
    /// Make a cube or box periodic along every axis, or a cylinder along its own.
    #[arg(long, requires = "container")]
    periodic: bool,
    /// Move the container, which is otherwise centred on the origin.
    #[arg(long, value_name = "X,Y,..", value_delimiter = ',', requires = "container", allow_hyphen_values = true)]
    center: Option<Vec<f64>>,
    /// The mesh is a vessel's wall, and the container is the space that it surrounds, up to its rim.
    #[arg(long, requires = "container")]
    hollow: bool,
    /// The layer of a .dxf file that has the container's outlines.
    #[arg(long, value_name = "NAME", requires = "container")]
    layer: Option<String>,
}

impl ContainerFlags {
    /// The container that `SHAPE[:SIZES]` stands for, and its dimension.
    pub fn container(&self, text: &str, dimension: Option<usize>) -> Result<(Value, usize)> {
        let (mut container, dimension) = shape(text, dimension)?;
        (container["periodic"], container["hollow"]) =
            (self.periodic.then_some(true).into(), self.hollow.then_some(true).into());
        container["center"] =
            self.center.as_ref().map(|center| Vec::from_iter(center.iter().map(|x| number(Some(*x))))).into();
        container["layer"] = self.layer.clone().into();
        Ok((without_nulls(container), dimension))
    }
}

impl Quick {
    /// For a command that sets the count itself.
    pub fn with_a_ball(self) -> Self {
        Self { balls: self.balls.or(Some("1".into())), ..self }
    }

    pub fn flags() -> Vec<clap::Id> {
        Self::augment_args(clap::Command::new("")).get_arguments().map(|flag| flag.get_id().clone()).collect()
    }

    pub fn instance(&self) -> Result<Instance> {
        let shape = self.container.as_deref().unwrap_or_default();
        let (container, dimension) = self.pose.container(shape, self.dimension)?;
        let balls = self.balls()?;
        let total = self.fraction.filter(|_| balls.is_object());
        let document = json!({
            "dimension": dimension, "goal": self.goal, "balls": balls, "fraction": number(total), "container": container,
            "min_gap": number(self.min_gap), "wall_gap": number(self.wall_gap), "face_gap": number(self.face_gap),
            "friction": number(self.friction), "wall_friction": number(self.wall_friction),
            "porosity": number(self.porosity), "fixed": self.fixed,
        });
        io::instance_from_value(without_nulls(document), Path::new(""))
    }

    fn balls(&self) -> Result<Value> {
        let has_size = self.radius.or(self.diameter).is_some();
        let choice = json!({"sample": self.sample, "column": self.column, "meaning": self.meaning, "size_column": self.size_column});
        let mut choice = without_nulls(choice);
        let count = match self.balls.as_deref() {
            None if self.fraction.is_none() => return refuse("--container needs --balls or --fraction"),
            Some(table) if table != "unlimited" && table.parse::<f64>().is_err() => {
                choice["file"] = table.into();
                return if has_size { refuse("--balls names a table, which has the sizes") } else { Ok(choice) };
            }
            _ if choice != json!({}) => {
                return refuse("--sample, --column, --meaning and --size-column are for a table");
            }
            Some(_) if self.fraction.is_some() => {
                return refuse("--fraction sets the count, so --balls can only name a table");
            }
            count => count.map(word_or_number),
        };
        let radius = number(self.radius.or((!has_size).then_some(1.0)));
        let kind = json!({"radius": radius, "diameter": number(self.diameter), "count": count, "fraction": number(self.fraction)});
        Ok(json!([without_nulls(kind)]))
    }
}

fn shape(text: &str, dimension: Option<usize>) -> Result<(Value, usize)> {
    if io::is_mesh(Path::new(text)) {
        return Ok((json!({"shape": "mesh", "file": text}), dimension.unwrap_or(3)));
    } else if io::extension(Path::new(text)) == "dxf" {
        return Ok((json!({"shape": "polygon", "file": text}), dimension.unwrap_or(2)));
    }
    let (name, sizes) = text.split_once(':').map_or((text, None), |(name, sizes)| (name, Some(sizes)));
    let name = name.to_lowercase();
    let shape = io::shape_named(&name).within("--container")?;
    let keys: Vec<&str> = shape.keys.iter().copied().filter(|key| *key != "periodic").collect();
    if !matches!(keys[0], "radius" | "side" | "sides") {
        return refuse(format!("--container: a {name} needs an instance file"));
    }
    let sizes: Option<Vec<Value>> = sizes.map(|sizes| sizes.split([',', 'x']).map(word_or_number).collect());
    let is_box = keys == ["sides"];
    let usual = 3.clamp(shape.dimensions[0], shape.dimensions[1]);
    let dimension = dimension.or(sizes.as_ref().filter(|_| is_box).map(Vec::len)).unwrap_or(usual);
    let count = if is_box { dimension.min(shape.dimensions[1]) } else { keys.len() };
    let sizes = sizes.unwrap_or_else(|| vec!["free".into(); count]);
    if sizes.len() != count {
        return refuse(format!(
            "--container: expected {count} sizes for a {name} ({}), found {}",
            keys.join(", "),
            sizes.len()
        ));
    }
    let mut container = json!({"shape": name});
    keys.iter().zip(if is_box { vec![sizes.into()] } else { sizes }).for_each(|(key, size)| container[key] = size);
    Ok((container, dimension))
}

fn word_or_number(text: &str) -> Value {
    let text = text.trim();
    text.parse::<u64>()
        .map(Value::from)
        .unwrap_or_else(|_| text.parse().map_or(text.into(), |value| number(Some(value))))
}

/// What is not finite stays visible as text, for the import to refuse.
fn number(value: Option<f64>) -> Value {
    value.map_or(Value::Null, |value| if value.is_finite() { value.into() } else { value.to_string().into() })
}

fn without_nulls(mut table: Value) -> Value {
    table.as_object_mut().into_iter().for_each(|table| table.retain(|_, value| !value.is_null()));
    table
}
