//! Generates the messages and the service. protox parses them, so that no `protoc` is needed.

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-changed=andor");
    let descriptors = protox::compile(["andor/v1/cluster.proto"], ["."])?;
    Ok(tonic_prost_build::configure().bytes(".andor.v1.Chunk.data").compile_fds(descriptors)?)
}
