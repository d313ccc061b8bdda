//! Finds the meshes of an instance, on disk or embedded in it, and embeds them for a solution file.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use base64::{Engine, engine::general_purpose::STANDARD};
use serde_json::Value;

use crate::error::Result;
use crate::geometry::triangles::volume;
use crate::io::{Context, limits, mesh, node::Node, refuse};
use crate::model::shape::{Mesh, Triangle};

pub(super) struct Meshes<'a> {
    embedded: Option<Node<'a>>,
    folder: Option<&'a Path>,
    by_name: BTreeMap<String, Arc<Mesh>>,
    /// Counts a mesh once for each shape that uses it.
    triangles: usize,
    /// Whether mending has changed the volume of any.
    pub changed_volume: bool,
    pub files: Vec<PathBuf>,
}

impl<'a> Meshes<'a> {
    pub fn new(embedded: Option<Node<'a>>, folder: Option<&'a Path>) -> Self {
        Self { embedded, folder, by_name: BTreeMap::new(), triangles: 0, changed_volume: false, files: Vec::new() }
    }

    /// The solid of a file, or the hollow that it surrounds. A solution holds that under a name of its own.
    pub fn get(&mut self, file: &Node, is_hollow: bool, notes: &mut Vec<String>) -> Result<Arc<Mesh>> {
        let name = file.text()?;
        let key = if is_hollow { format!("{name} (hollow)") } else { name.into() };
        if !self.by_name.contains_key(&key) {
            let is_stored = self.embedded.as_ref().is_some_and(|meshes| meshes.get(&key).is_some());
            let given = self.read(if is_stored { &key } else { name }).within(name).within(file)?;
            let before = volume(&given);
            let (mut mended, repairs) = mesh::mend(given).within(name).within(file)?;
            self.changed_volume |= (volume(&mended) - before).abs() > 1e-10 * before.abs();
            notes.extend((repairs != Default::default()).then(|| format!("{name} was mended: {repairs}")));
            if is_hollow && !is_stored {
                mended = mesh::hollow(&mended).within(name).within(file)?;
            }
            self.by_name.insert(key.clone(), Arc::new(mended.into()));
        }
        let mesh = self.by_name[&key].clone();
        self.triangles += mesh.len();
        limits::at_most(self.triangles, limits::TRIANGLES, "triangles").within(file)?;
        Ok(mesh)
    }

    fn read(&mut self, name: &str) -> Result<Vec<Triangle>> {
        match (self.embedded.as_ref().and_then(|meshes| meshes.get(name)), self.folder) {
            (Some(node), _) => decode(node.text()?),
            (None, Some(folder)) => {
                self.files.push(folder.join(name));
                mesh::read(&folder.join(name))
            }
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
    limits::at_most(bytes.len() / size_of::<Triangle>(), limits::TRIANGLES, "triangles")?;
    let numbers: Vec<f64> = bytes.as_chunks().0.iter().map(|bytes| f64::from_le_bytes(*bytes)).collect();
    Ok(numbers.as_chunks::<3>().0.as_chunks().0.to_vec())
}
