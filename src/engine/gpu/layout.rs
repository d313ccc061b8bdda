//! What the host and the shaders must agree on. The shaders' side is generated from the declarations here.

use bytemuck::{Pod, Zeroable};

use super::compose::Composer;

/// A type with the same bytes in Rust and in WGSL.
pub(super) trait Shared: Pod {
    const NAME: &'static str;
    /// Each member's name, type in WGSL, and offset in Rust.
    const MEMBERS: &'static [(&'static str, &'static str, usize)] = &[];

    fn declaration() -> String {
        let members: String = Self::MEMBERS.iter().map(|(name, kind, _)| format!("    {name}: {kind},\n")).collect();
        format!("\nstruct {} {{\n{members}}}", Self::NAME)
    }
}

macro_rules! shared_values {
    ($($kind:ty => $name:literal),*) => { $(impl Shared for $kind { const NAME: &'static str = $name; })* };
}

shared_values!(u32 => "u32", f32 => "f32", [u32; 4] => "vec4u", [f32; 4] => "vec4f", [[f32; 4]; 4] => "mat4x4f");

macro_rules! shared_structs {
    ($($(#[$about:meta])* struct $name:ident { $($(#[$note:meta])* $member:ident: $kind:ty,)* })*) => { $(
        $(#[$about])*
        #[derive(Debug, Clone, Copy, Default, Pod, Zeroable)]
        #[repr(C)]
        pub(super) struct $name { $($(#[$note])* pub $member: $kind,)* }

        impl Shared for $name {
            const NAME: &'static str = stringify!($name);
            const MEMBERS: &'static [(&'static str, &'static str, usize)] =
                &[$((stringify!($member), <$kind>::NAME, std::mem::offset_of!($name, $member)),)*];
        }
    )* };
}

shared_structs! {
    /// A field's numbers, and where its parts start among the words of `shapes`.
    struct Scene {
        min_gap: f32,
        wall_gap: f32,
        /// The slope of a linear cost, or the weight of a measure.
        cost_weight: f32,
        monomials: u32,
        powers: u32,
        /// One bit per axis.
        periodic_axes: u32,
        periods: u32,
        /// Each kind of wall ends where the next starts.
        boxes: u32,
        planes: u32,
        rounds: u32,
        faceted: u32,
        walls_end: u32,
        zone_tree: u32,
        zone_tree_end: u32,
        /// Per ball up to `ruled_balls`, where its rules start.
        rules: u32,
        ruled_balls: u32,
        /// A small number that the shader's compiler cannot know.
        canary_trips: u32,
    }

    /// One job and the whole state of its descent, which stays on the device between dispatches.
    struct Search {
        /// Inner products of the last four steps and changes of the gradient, the newest first.
        steps_by_changes: [[f32; 4]; 4],
        changes_by_changes: [[f32; 4]; 4],
        inverse_curvatures: [f32; 4],
        /// Their products with the gradient.
        along_steps: [f32; 4],
        along_changes: [f32; 4],
        /// The direction is these mixtures of them, less `scale` times the gradient.
        step_weights: [f32; 4],
        change_weights: [f32; 4],
        scale: f32,
        /// The share of the direction that is on trial.
        stride: f32,
        slope: f32,

        balls: u32,
        variables: u32,
        grows: u32,
        /// Places in `values`.
        accepted: u32,
        radii: u32,
        sizes: u32,
        /// Places in `work`.
        gradient: u32,
        trial: u32,
        trial_gradient: u32,
        trial_stress: u32,
        /// The place in `past_steps` and `past_changes`.
        past: u32,

        pressure: f32,
        padding: f32,
        /// The most that a variable moves in one step.
        cap: f32,
        /// Rounding blurs the value by `noise + resolution * sqrt(energy)`.
        noise: f32,
        resolution: f32,
        until_steps: u32,
        until_gradient_squared: f32,
        until_stress: f32,
        cutoff: f32,

        state: u32,
        steps: u32,
        /// Trials in a row that were refused, and that brought no progress.
        misses: u32,
        idle: u32,
        /// At the accepted point. The value counts the drive from the start, and the stress is the greatest.
        value: f32,
        energy: f32,
        stress: f32,
        gradient_squared: f32,
        window_value: f32,
        least_value: f32,
        least_gradient: f32,
        /// WGSL rounds the size up to 16 bytes.
        spare_0: u32,
        spare_1: u32,
    }

    /// One dispatch of the batch kernel.
    struct Batch {
        jobs: u32,
        most_balls: u32,
        /// Invocations per job, and jobs per workgroup.
        team: u32,
        teams: u32,
        steps: u32,
    }

    /// The sizes and places of the grid kernels.
    struct Grid {
        /// An axis beyond the dimension is unused.
        axes: [u32; 4],
        balls: u32,
        ball_groups: u32,
        /// Of all levels but the last.
        large_balls: u32,
        large_groups: u32,
        levels: u32,
        /// With one more at the end, which stays empty.
        cells: u32,
        /// Cells per invocation of the scan.
        run: u32,
        /// Places in `counters`. A ball's seat is its cell and its rank there.
        cell_counts: u32,
        block_counts: u32,
        seats: u32,
        reactions: u32,
        /// Places in `work`.
        cell_starts: u32,
        order: u32,
        /// The place in `records`.
        terms: u32,
        spare_0: u32,
        spare_1: u32,
    }

    /// The grid of the balls of like size.
    struct Level {
        counts: [u32; 4],
        /// Cells per unit of length, or per period.
        density: [f32; 4],
        first_cell: u32,
        /// Where its balls end in the sorted order.
        end_place: u32,
        least_radius: f32,
        spare: u32,
    }
}

macro_rules! shared_constants {
    ($($(#[$note:meta])* $name:ident = $value:expr;)*) => {
        $($(#[$note])* pub(super) const $name: usize = $value;)*

        pub(super) fn declare_constants(composer: Composer) -> Composer {
            composer$(.constant(stringify!($name), $name))*
        }
    };
}

shared_constants! {
    // The states of a search.
    RUNNING = 0;
    FINISHED = 1;
    ABANDONED = 2;

    // The first counters.
    STAMPS = 0;
    CUT_SHORT = 1;
    UNFINISHED = 2;
    LONGEST_MOVE = 3;
    LARGEST_RADII = 4;
    MOST_LEVELS = 24;

    // The constants of a size. Its bounds are in units of its variable.
    SIZE_START = 0;
    SIZE_STEP = 1;
    SIZE_FLOOR = 2;
    SIZE_CEILING = 3;
    SIZE_CONSTANTS = 4;

    // The kinds of zone.
    ROUND_ZONE = 0;
    BOX_ZONE = 1;
    CYLINDER_ZONE = 2;
    POLYTOPE_ZONE = 3;
    FACETED_ZONE = 4;

    /// The most jobs in one workgroup.
    TEAMS = 8;
}

/// Rounds to f32, and keeps clear of the infinities, which shaders need not support.
pub(super) fn real(value: f64) -> f32 {
    value.clamp(-1e30, 1e30) as f32
}
