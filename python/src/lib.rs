//! The native module under the Python package. Settings and instances cross as JSON, and arrays as bytes.

use std::ffi::OsString;
use std::path::PathBuf;

use phipack::{Error, Monitor, Progress};
use pyo3::exceptions::{PyOSError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyByteArray, PyBytes};

fn raised(error: Error) -> PyErr {
    match error {
        Error::Input(text) => PyValueError::new_err(text),
        other => PyOSError::new_err(other.to_string()),
    }
}

/// Reads the settings one by one first, so that an error names its key.
fn settings<T: serde::de::DeserializeOwned>(json: &str) -> PyResult<T> {
    let refuse = |text: String| PyValueError::new_err(text);
    let all: serde_json::Map<_, _> = serde_json::from_str(json).map_err(|error| refuse(error.to_string()))?;
    for (key, value) in &all {
        serde_json::from_value::<T>(serde_json::json!({key: value}))
            .map_err(|error| refuse(format!("{key}: {error}")))?;
    }
    serde_json::from_value(all.into()).map_err(|error| refuse(error.to_string()))
}

/// Lets Python see signals and progress while the search runs without the GIL.
#[derive(Default)]
struct Watcher {
    callback: Option<Py<PyAny>>,
    /// It is called with each better packing, and at every glance with `None`. It may return a packing from elsewhere.
    trader: Option<Py<PyAny>>,
    offered: Option<phipack::Solution>,
    error: Option<PyErr>,
}

impl Watcher {
    /// `None` after an exception, and in a daemon thread whose interpreter is ending.
    fn ask<T>(&mut self, question: impl FnOnce(&Self, Python<'_>) -> PyResult<T>) -> Option<T> {
        self.error
            .is_none()
            .then(|| Python::try_attach(|py| question(self, py)))??
            .map_err(|error| self.error = Some(error))
            .ok()
    }

    fn trade(&mut self, own: Option<&phipack::Solution>) {
        let offered = self.trader.is_some().then(|| {
            self.ask(|watcher, py| {
                let Some(trader) = &watcher.trader else { return Ok(None) };
                let answer = trader.bind(py).call1((own.cloned().map(Solution),))?;
                Ok(answer.cast::<Solution>().ok().map(|solution| solution.get().0.clone()))
            })
        });
        self.offered = offered.flatten().flatten().or(self.offered.take());
    }
}

impl Monitor for Watcher {
    fn progress(&mut self, progress: &Progress) -> bool {
        let Progress { seconds, seconds_left, starts, best, density, .. } = *progress;
        let stops = self.ask(|watcher, py| {
            py.check_signals()?;
            let Some(callback) = &watcher.callback else { return Ok(false) };
            callback.call1(py, (seconds, seconds_left, starts, best, density))?.is_truthy(py)
        });
        stops.unwrap_or(true)
    }

    fn improved(&mut self, solution: &phipack::Solution) {
        self.trade(Some(solution));
    }

    fn offer(&mut self) -> Option<phipack::Solution> {
        self.trade(None);
        self.offered.take()
    }
}

/// A result, and the exception that cut its search short.
type Watched<T> = PyResult<(T, Option<PyErr>)>;

fn watched<T: Send>(
    py: Python<'_>,
    callback: Option<Py<PyAny>>,
    run: impl FnOnce(&mut Watcher) -> Result<T, Error> + Send,
) -> Watched<T> {
    let mut watcher = Watcher { callback, ..Watcher::default() };
    match (py.detach(|| run(&mut watcher)), watcher.error) {
        (Ok(found), error) => Ok((found, error)),
        (Err(fault), error) => Err(error.unwrap_or_else(|| raised(fault))),
    }
}

fn doubles(bytes: &[u8]) -> Vec<f64> {
    bytes.as_chunks().0.iter().map(|bytes| f64::from_ne_bytes(*bytes)).collect()
}

fn array<'py>(py: Python<'py>, items: impl Iterator<Item = [u8; 8]>) -> Bound<'py, PyByteArray> {
    PyByteArray::new(py, items.collect::<Vec<_>>().as_flattened())
}

#[pyclass(frozen)]
struct Instance(phipack::Instance);

#[pymethods]
impl Instance {
    #[staticmethod]
    fn load(py: Python<'_>, path: PathBuf) -> PyResult<Self> {
        py.detach(|| phipack::Instance::load(path)).map(Self).map_err(raised)
    }

    #[staticmethod]
    fn from_json(py: Python<'_>, text: &str) -> PyResult<Self> {
        py.detach(|| phipack::Instance::from_json(text)).map(Self).map_err(raised)
    }

    fn to_json(&self) -> String {
        self.0.to_json()
    }

    fn plan(&self, json: &str) -> PyResult<String> {
        phipack::plan(&self.0, &settings(json)?).map_err(raised)
    }

    fn solve(
        &self,
        py: Python<'_>,
        json: &str,
        start: Option<&Solution>,
        callback: Option<Py<PyAny>>,
        trader: Option<Py<PyAny>>,
    ) -> Watched<Solution> {
        let (settings, start) = (settings(json)?, start.map(|start| &start.0));
        watched(py, callback, |watcher| {
            watcher.trader = trader;
            phipack::solve_with(&self.0, &settings, start, watcher).map(Solution)
        })
    }

    /// The solutions, and their table as JSON and as text.
    fn samples(
        &self,
        py: Python<'_>,
        json: &str,
        count: u64,
        start: Option<&Solution>,
        callback: Option<Py<PyAny>>,
    ) -> Watched<(Vec<Solution>, String, String)> {
        let (settings, start) = (settings(json)?, start.map(|start| &start.0));
        watched(py, callback, |watcher| {
            let found = phipack::samples(&self.0, &settings, count, start, watcher)?;
            Ok((found.solutions().iter().cloned().map(Solution).collect(), found.figures_json(), found.to_string()))
        })
    }

    fn pose(&self, centers: &[u8], radii: &[u8]) -> PyResult<Solution> {
        phipack::Solution::from_balls(&self.0, &doubles(centers), &doubles(radii)).map(Solution).map_err(raised)
    }

    /// As the other two, for a search to go on from.
    fn start(&self, path: Option<PathBuf>, centers: &[u8], radii: &[u8]) -> PyResult<Solution> {
        phipack::Solution::start(&self.0, path.as_deref(), &doubles(centers), &doubles(radii))
            .map(Solution)
            .map_err(raised)
    }

    fn pose_file(&self, path: PathBuf) -> PyResult<Solution> {
        phipack::Solution::from_balls_in(&self.0, path).map(Solution).map_err(raised)
    }
}

#[pyclass]
struct Sweep(phipack::Sweep);

#[pymethods]
impl Sweep {
    #[new]
    fn open(py: Python<'_>, instance: &Instance, json: &str, folder: Option<PathBuf>) -> PyResult<Self> {
        let settings = settings(json)?;
        py.detach(|| phipack::Sweep::open(&instance.0, &settings, folder.as_deref())).map(Self).map_err(raised)
    }

    fn take(&mut self, py: Python<'_>, solution: &Solution) -> PyResult<()> {
        py.detach(|| self.0.take(&solution.0)).map_err(raised)
    }

    /// Of the counts, as a range has them.
    fn ends(&self) -> (usize, usize) {
        (*self.0.counts().start(), self.0.counts().end() + 1)
    }

    /// Returns the exception that cut it short.
    fn run(&mut self, py: Python<'_>, callback: Option<Py<PyAny>>) -> PyResult<Option<PyErr>> {
        watched(py, callback, |watcher| self.0.run(watcher)).map(|((), error)| error)
    }

    /// The solutions, and their table as JSON and as text.
    fn state(&self) -> (Vec<Solution>, String, String) {
        (self.0.solutions().cloned().map(Solution).collect(), self.0.figures_json(), self.0.to_string())
    }
}

/// Declares the class of a kind of result, with the methods that all have and then its own.
macro_rules! result_class {
    ($name:ident, merge: $merge:expr, verify: $verify:expr, { $($own:tt)* }) => {
        #[pyclass(frozen)]
        struct $name(phipack::$name);

        #[pymethods]
        impl $name {
            #[staticmethod]
            fn load(py: Python<'_>, path: PathBuf) -> PyResult<Self> {
                py.detach(|| phipack::$name::load(path)).map(Self).map_err(raised)
            }

            #[staticmethod]
            fn from_json(py: Python<'_>, text: &str) -> PyResult<Self> {
                py.detach(|| phipack::$name::from_json(text)).map(Self).map_err(raised)
            }

            fn to_json(&self, py: Python<'_>) -> String {
                py.detach(|| self.0.to_json())
            }

            fn save(&self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
                py.detach(|| self.0.save(path)).map_err(raised)
            }

            fn merge(&self, py: Python<'_>, other: &Self) -> PyResult<Self> {
                py.detach(|| ($merge)(self.0.clone(), other.0.clone())).map(Self).map_err(raised)
            }

            /// The faults, and the verdict as text.
            fn verify(&self, py: Python<'_>) -> (Vec<String>, String) {
                py.detach(|| ($verify)(&self.0))
            }

            $($own)*
        }
    };
}

/// As `result_class`, for a result that `$search` finds from its settings alone.
macro_rules! study_class {
    ($name:ident, $search:path, { $($own:tt)* }) => {
        result_class!(
            $name,
            merge: |a, b| phipack::$name::merge(&[a, b]),
            verify: |found: &phipack::$name| verdict(found.faults()),
            {
                #[staticmethod]
                fn search(py: Python<'_>, json: &str, callback: Option<Py<PyAny>>) -> Watched<Self> {
                    let settings = settings(json)?;
                    watched(py, callback, |watcher| $search(&settings, watcher).map(Self))
                }

                fn report(&self) -> String {
                    self.0.to_string()
                }

                $($own)*
            }
        );
    };
}

fn verdict(faults: Vec<String>) -> (Vec<String>, String) {
    let text = if faults.is_empty() { "valid".into() } else { format!("invalid: {}", faults.join("\ninvalid: ")) };
    (faults, text)
}

fn verdict_on_packing(solution: &phipack::Solution) -> (Vec<String>, String) {
    let report = phipack::verify(solution);
    (report.faults().to_vec(), report.to_string())
}

study_class!(Lattice, phipack::lattice, {
    #[staticmethod]
    fn analyze(py: Python<'_>, path: PathBuf, json: &str, callback: Option<Py<PyAny>>) -> Watched<Self> {
        let settings = settings(json)?;
        watched(py, callback, |watcher| phipack::Lattice::analyze(path, &settings, watcher).map(Self))
    }

    fn figures_json(&self) -> String {
        self.0.figures_json()
    }
});
study_class!(Code, phipack::code, {
    fn refine(&self, py: Python<'_>, digits: usize, callback: Option<Py<PyAny>>) -> Watched<Self> {
        watched(py, callback, |watcher| self.0.refine(digits, watcher).map(Self))
    }

    fn optima(&self) -> Vec<(Self, u64)> {
        self.0.optima().into_iter().map(|(code, hits)| (Self(code), hits)).collect()
    }

    fn analysis_json(&self, py: Python<'_>, tolerance: Option<f64>) -> PyResult<String> {
        py.detach(|| self.0.analysis_json(tolerance)).map_err(raised)
    }
});
result_class!(Solution, merge: phipack::Solution::merge, verify: verdict_on_packing, {
    #[staticmethod]
    fn open(py: Python<'_>, path: PathBuf, container: Option<&str>) -> PyResult<(Self, bool)> {
        let (solution, is_foreign) = py.detach(|| phipack::Solution::open(&path, container)).map_err(raised)?;
        Ok((Self(solution), is_foreign))
    }

    fn refine(&self, py: Python<'_>, digits: usize, callback: Option<Py<PyAny>>) -> Watched<Self> {
        watched(py, callback, |watcher| self.0.refine(digits, watcher).map(Self))
    }

    fn precise_json(&self) -> String {
        serde_json::json!(self.0.precise()).to_string()
    }

    fn optima(&self) -> Vec<(Self, u64)> {
        self.0.optima().into_iter().map(|(solution, hits)| (Self(solution), hits)).collect()
    }

    fn unseen(&self) -> Option<f64> {
        self.0.unseen()
    }

    fn run_json(&self) -> String {
        self.0.run_json()
    }

    fn export<'py>(&self, py: Python<'py>, extension: &str) -> PyResult<Bound<'py, PyBytes>> {
        Ok(PyBytes::new(py, &py.detach(|| self.0.export(extension)).map_err(raised)?))
    }

    fn voxels<'py>(&self, py: Python<'py>, size: Option<f64>) -> PyResult<(Vec<usize>, Bound<'py, PyByteArray>)> {
        let (shape, voxels) = py.detach(|| self.0.voxels(size)).map_err(raised)?;
        Ok((shape, PyByteArray::new(py, &voxels)))
    }

    fn analysis_json(&self, py: Python<'_>, tolerance: Option<f64>, bins: i64) -> PyResult<String> {
        py.detach(|| self.0.analysis_json(tolerance, bins.max(0) as usize)).map_err(raised)
    }

    fn instance(&self) -> Instance {
        Instance(self.0.instance().clone())
    }

    fn figures(&self) -> (&'static str, Option<f64>, Option<f64>, Vec<f64>, usize) {
        let solution = &self.0;
        (
            solution.status().name(),
            solution.objective(),
            solution.density(),
            solution.free_sizes().to_vec(),
            solution.instance().dimension(),
        )
    }

    fn bed(&self) -> Option<(f64, f64, f64)> {
        self.0.bed().map(|bed| (bed.height, bed.density, bed.friction))
    }

    /// Returns the fluid in JSON.
    fn save_with(&self, py: Python<'_>, path: PathBuf, json: &str) -> PyResult<String> {
        let settings = settings(json)?;
        py.detach(|| self.0.save_with(path, &settings)).map(|fluid| serde_json::json!(fluid).to_string()).map_err(raised)
    }

    fn arrays<'py>(&self, py: Python<'py>) -> [Bound<'py, PyByteArray>; 4] {
        [
            array(py, self.0.centers().flatten().map(|x| x.to_ne_bytes())),
            array(py, self.0.radii().iter().map(|x| x.to_ne_bytes())),
            array(py, self.0.kinds().iter().map(|kind| (*kind as i64).to_ne_bytes())),
            array(py, self.0.bins().iter().map(|bin| (*bin as i64).to_ne_bytes())),
        ]
    }
});

/// The name of the class that reads a file.
#[pyfunction]
fn stored_in(py: Python<'_>, path: PathBuf) -> String {
    format!("{:?}", py.detach(|| phipack::Stored::in_file(&path)))
}

/// The comparison in JSON.
#[pyfunction]
fn compare(py: Python<'_>, a: PathBuf, b: PathBuf, json: &str, callback: Option<Py<PyAny>>) -> Watched<String> {
    let settings = settings(json)?;
    watched(py, callback, |watcher| phipack::compare(a, b, &settings, watcher).map(|found| found.to_json()))
}

#[pyfunction]
fn cli(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
    py.detach(|| phipack::cli(arguments))
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::{Code, Instance, Lattice, Solution, Sweep, cli, compare, stored_in};
}
