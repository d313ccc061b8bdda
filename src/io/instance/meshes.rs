//! Finds the meshes of an instance, on disk or embedded in it, and embeds them for a solution file.

use std::{collections::BTreeMap, path::Path, sync::Arc};

use base64::{Engine, engine::general_purpose::STANDARD};
use serde_json::Value;

use crate::error::Result;
use crate::io::{Context, limits, node::Node, refuse, stl, text};
use crate::model::shape::Triangle;

pub(super) struct Meshes<'a> {
    embedded: Option<Node<'a>>,
    folder: Option<&'a Path>,
    by_name: BTreeMap<String, Arc<[Triangle]>>,
    /// Counts a mesh once for each shape that uses it.
    triangles: usize,
}

impl<'a> Meshes<'a> {
    pub fn new(embedded: Option<Node<'a>>, folder: Option<&'a Path>) -> Self {
        Self { embedded, folder, by_name: BTreeMap::new(), triangles: 0 }
    }

    pub fn get(&mut self, file: &Node) -> Result<Arc<[Triangle]>> {
        let name = file.text()?;
        if !self.by_name.contains_key(name) {
            let mesh = self.read(name).and_then(stl::closed_surface).within(name).within(file)?;
            self.by_name.insert(name.into(), mesh.into());
        }
        let mesh = self.by_name[name].clone();
        self.triangles += mesh.len();
        limits::at_most(self.triangles, limits::TRIANGLES, "triangles").within(file)?;
        Ok(mesh)
    }

    fn read(&self, name: &str) -> Result<Vec<Triangle>> {
        match (self.embedded.as_ref().and_then(|meshes| meshes.get(name)), self.folder) {
            (Some(node), _) => decode(node.text()?),
            (None, Some(folder)) => stl::parse(text::read_bytes(&folder.join(name), limits::DATA_BYTES)?),
            (None, None) => refuse("the solution's instance lacks this entry in \"meshes\""),
        }
    }

    /// The value of the key `meshes`, if there are any.
    pub fn embedded(&self) -> Option<Value> {
        let entries = self.by_name.iter().map(|(name, mesh)| (name.clone(), encode(mesh)));
        (!self.by_name.is_empty()).then(|| entries.collect())
    }
}

fn encode(triangles: &[Triangle]) -> String {
    STANDARD.encode(triangles.as_flattened().as_flattened().iter().flat_map(|x| x.to_le_bytes()).collect::<Vec<_>>())
}

fn decode(text: &str) -> Result<Vec<Triangle>> {
    let Some(bytes) = STANDARD.decode(text).ok().filter(|bytes| bytes.len() % size_of::<Triangle>() == 0) else {
        return refuse("expected base64 of nine little-endian doubles per triangle");
    };
    let numbers: Vec<f64> = bytes.as_chunks().0.iter().map(|bytes| f64::from_le_bytes(*bytes)).collect();
    Ok(numbers.as_chunks::<3>().0.as_chunks().0.to_vec())
}
