//! What the host and the shaders must agree on. The shaders' side is generated from the declarations here.

use bytemuck::{Pod, Zeroable};

use super::compose::Composer;
use crate::engine::annealing::Replica;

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

shared_values!(u32 => "u32", f32 => "f32", [u32; 4] => "vec4u", [f32; 4] => "vec4f");
shared_values!([Level; MOST_LEVELS] => "array<Level, MOST_LEVELS>");

impl Shared for Replica {
    const NAME: &'static str = "Replica";
    const MEMBERS: &'static [(&'static str, &'static str, usize)] = &[
        ("parent", "u32", std::mem::offset_of!(Self, parent)),
        ("seed", "u32", std::mem::offset_of!(Self, seed)),
        ("pressure", "f32", std::mem::offset_of!(Self, pressure)),
        ("temperature", "f32", std::mem::offset_of!(Self, temperature)),
    ];
}

/// A struct of single words as a constant.
pub(super) fn constant<T: Shared>(name: &str, value: &T) -> String {
    let words: &[u32] = bytemuck::cast_slice(std::slice::from_ref(value));
    let literal = |(_, kind, offset): &(_, &str, usize)| match *kind {
        "f32" => format!("{:e}f", f32::from_bits(words[offset / 4])),
        _ => format!("{}u", words[offset / 4]),
    };
    format!("\nconst {name} = {}({});", T::NAME, T::MEMBERS.iter().map(literal).collect::<Vec<_>>().join(", "))
}

/// A function that reads a struct of single words from `parcels`.
pub(super) fn reader<T: Shared>(name: &str) -> String {
    let read = |(_, kind, offset): &(_, &str, usize)| format!("bitcast<{kind}>(parcels[at + {}u])", offset / 4);
    let members: Vec<_> = T::MEMBERS.iter().map(read).collect();
    format!("\nfn {name}(at: u32) -> {0} {{\n    return {0}({1});\n}}", T::NAME, members.join(", "))
}

/// A function that writes such a struct.
pub(super) fn writer<T: Shared>(name: &str) -> String {
    let write = |(member, _, offset): &(&str, _, usize)| {
        format!("    parcels[at + {}u] = bitcast<u32>(value.{member});\n", offset / 4)
    };
    format!("\nfn {name}(at: u32, value: {}) {{\n{}}}", T::NAME, T::MEMBERS.iter().map(write).collect::<String>())
}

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
        /// Where the classes of kinds start, and the length of each.
        classes: u32,
        class_words: u32,
        face_gap: f32,
    }

    /// What a job asks for. It heads the job's parcel.
    struct Terms {
        ticket: u32,
        balls: u32,
        returns: u32,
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
        /// A descent has no pull. The kick is a share of the heat.
        pull: f32,
        inertia: f32,
        heat: f32,
        kick: f32,
        cooling: f32,
        until_energy: f32,
        longest_move: f32,
        /// Larger balls are less mobile.
        small_radius: f32,
        seed: u32,
    }

    /// How a job ended. It heads the parcel that comes back.
    struct Report {
        ticket: u32,
        status: u32,
        steps: u32,
        /// How many follow: all or none.
        balls: u32,
        energy: f32,
        worst_stress: f32,
    }

    /// One dispatch of the batch kernel.
    struct Batch {
        seats: u32,
        steps: u32,
        is_halted: u32,
        /// Only the first slots take new jobs, so that fewer need launching when there are few.
        open_slots: u32,
        /// The queue is a ring at the start of `parcels`. Its tail counts all jobs that it has had.
        queue_tail: u32,
        queue_mask: u32,
        queue_stride: u32,
        /// Where in `parcels` the ended jobs go.
        outbox: u32,
    }

    /// One dispatch of the annealing kernel, with the dynamics of its stage.
    struct Legs {
        balls: u32,
        replicas: u32,
        first_cycle: u32,
        end_cycle: u32,
        first_measured: u32,
        pull: f32,
        inertia: f32,
        kick: f32,
        swap_reach: u32,
        jumpers: u32,
        jump_every: u32,
        seed: u32,
        min_gap: f32,
        wall_gap: f32,
        cost_weight: f32,
        /// The forces on the sizes are added up as whole numbers, which are so many times as large.
        fixed_point: f32,
    }

    /// The sizes and places of the grid kernels.
    struct Grid {
        levels: [Level; MOST_LEVELS],
        /// An axis beyond the dimension is unused.
        axes: [u32; 4],
        level_count: u32,
        /// One for each ball.
        seats: u32,
        is_halted: u32,
        /// Whether the balls are those that the last job left.
        resumes: u32,
        ball_groups: u32,
        /// Of all levels but the last.
        large_balls: u32,
        large_groups: u32,
        /// With one more at the end, which stays empty.
        cells: u32,
        /// Cells per invocation of the scan.
        run: u32,
        /// The place in `counters`.
        reactions: u32,
        /// Places in `indices`.
        cell_starts: u32,
        block_counts: u32,
        grown_radii: u32,
        /// The place in `rows`.
        terms: u32,
        /// Of a tumble.
        friction: f32,
        wall_friction: f32,
        kept_speed: f32,
        top_speed: f32,
        /// WGSL rounds the size up to 16 bytes.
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
        largest_radius: f32,
    }
}

macro_rules! shared_constants {
    ($($(#[$note:meta])* $name:ident = $value:expr;)*) => {
        $($(#[$note])* pub(crate) const $name: usize = $value;)*

        pub(crate) fn declare_constants(composer: Composer) -> Composer {
            composer$(.constant(stringify!($name), $name))*
        }
    };
}

shared_constants! {
    // The status of a search.
    VACANT = 0;
    RUNNING = 1;
    FINISHED = 2;
    ABANDONED = 3;

    // When a job's balls come back. The last has their gradient in place of their variables.
    RETURNS_ALWAYS = 0;
    RETURNS_IF_BELOW_CUTOFF = 1;
    RETURNS_LATER = 2;
    RETURNS_SLOPES = 3;

    // The counters that begin each submission at zero, and come back with it.
    STAMPS = 0;
    CUT_SHORT = 1;
    /// One more than the last slot whose descent goes on.
    UNFINISHED = 2;
    SENT_WORDS = 3;
    /// Summed over the steps: the balls that moved, and the invocations that were launched for balls.
    MOVED_BALLS = 4;
    LANE_STEPS = 5;
    REPORTED_COUNTERS = 6;

    // The counters that last: the batch kernel's, and the grid's.
    QUEUE_HEAD = REPORTED_COUNTERS;
    GROWN_RADII = REPORTED_COUNTERS;
    CELL_COUNTS = GROWN_RADII + MOST_LEVELS;

    MOST_LEVELS = 24;
    /// The entries of `indices` that the grid has per ball.
    GRID_INDICES = 4;
    /// The sums of a step, besides one for each size.
    SUMMED = 15;
    TERMS_WORDS = size_of::<Terms>() / 4;
    REPORT_WORDS = size_of::<Report>() / 4;

    // The rows of a ball in a tumble. Its sorted copy and its springs follow.
    ANCHOR_ROW = 0;
    OFFSET_ROW = 1;
    VELOCITY_ROW = 2;
    SPIN_ROW = 3;
    WEIGHT_ROW = 4;
    FORCE_ROW = 5;
    /// With the mask of its springs.
    TORQUE_ROW = 6;
    GRAIN_ROWS = 7;
    MOST_SPRINGS = 16;

    // The kinds of zone.
    ROUND_ZONE = 0;
    BOX_ZONE = 1;
    CYLINDER_ZONE = 2;
    POLYTOPE_ZONE = 3;
    FACETED_ZONE = 4;
}

/// Rounds to f32, and keeps clear of the infinities, which shaders need not support.
pub(super) fn real(value: f64) -> f32 {
    value.clamp(-1e30, 1e30) as f32
}
