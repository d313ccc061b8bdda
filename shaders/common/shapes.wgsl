// The numbers of a field's walls and zones.

fn shape_real(at: u32) -> f32 {
    return bitcast<f32>(shape_word(at));
}

fn shape_vector(at: u32) -> Vec {
    return Vec(
        #for D
        shape_real(at + $u),
        #end
    );
}
