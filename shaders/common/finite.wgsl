// Metal's fast math lets a compiler assume that no number is NaN or infinite, so only the bits can tell.

const HUGE = 1e30f;

// Whether it is a number below HUGE in size.
fn is_moderate(x: f32) -> bool {
    return (bitcast<u32>(x) & 0x7fffffffu) < bitcast<u32>(HUGE);
}
