//! Implements `--plot`: an SVG chart of the time to test a prime against its size, for primecheck and for the
//! Baillie-PSW tests of GMP, FLINT and PARI. Both axes are logarithmic.

use std::fmt::Write;

use crate::contender::{Contender, backends, race};
use crate::peers::Peers;
use crate::{format_time, inputs, row};

/// Each entry is a size in bits, and the number of primes of that size in the input file.
const SIZES: [(u64, usize); 8] =
    [(64, 200_000), (128, 20_000), (256, 4000), (512, 1024), (1024, 256), (2048, 64), (4096, 8), (8192, 8)];
/// The colours of the lines, in the order of the contenders: up to three backends, and three peers.
const COLOURS: [&str; 6] = ["#0072b2", "#009e73", "#56b4e9", "#d55e00", "#cc79a7", "#777777"];

/// Returns the horizontal coordinate for a size in bits, which must be a power of two from 64 up.
fn x(bits: u64) -> f64 {
    70.0 + 80.0 * f64::from(bits.ilog2() - 6)
}

/// Returns the vertical coordinate for a time.
fn y(seconds: f64) -> f64 {
    40.0 - 56.0 * seconds.log10()
}

/// Times our backends and the peers at each size, and writes the chart to `path`.
pub fn write(peers: &Peers, path: &str) {
    let mut series: Vec<(String, Vec<(u64, f64)>)> = Vec::new();
    for (bits, count) in SIZES {
        let input = inputs::primes(bits, count);
        let ours =
            |backend: &String| Contender { name: format!("primecheck, {backend}"), ..row::check(backend, &input) };
        let contenders: Vec<Contender> = backends().iter().map(ours).chain(peers.bpsw(&input)).collect();
        series.resize(contenders.len(), Default::default());
        for ((contender, seconds), (name, points)) in
            contenders.iter().zip(race(&Vec::from_iter(&contenders), 3)).zip(&mut series)
        {
            name.clone_from(&contender.name);
            points.push((bits, seconds / count as f64));
        }
    }
    std::fs::write(path, chart(&series).expect("a string takes any text")).expect("the chart can be written");
}

/// Returns the SVG text. Each series is the name of a contender and its points, as (bits, seconds for one prime).
fn chart(series: &[(String, Vec<(u64, f64)>)]) -> Result<String, std::fmt::Error> {
    assert!(series.len() <= COLOURS.len(), "each series needs a colour");
    let mut svg = String::from(
        "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 660 484' font-family='sans-serif' font-size='12'>\n\
         <rect width='660' height='484' fill='white'/>\n\
         <text x='70' y='22' font-size='14'>Time for each prime in a file, on one thread (lower is better)</text>\n\
         <text x='350' y='474' text-anchor='middle'>bits</text>\n",
    );
    // There is a grid line at each power of ten. The factor 1.0001 keeps round-off error from labelling 1 ms as
    // 1000 µs.
    for seconds in (0..=7).map(|decade| 1.0001 * 0.1f64.powi(decade)) {
        let (y, label) = (y(seconds), format_time(seconds).replace(".00 ", " ").replace(".0 ", " "));
        writeln!(
            svg,
            "<path d='M70 {y:.0}H630' stroke='#ddd'/><text x='62' y='{:.0}' text-anchor='end'>{label}</text>",
            y + 4.0
        )?;
    }
    for (bits, _) in SIZES {
        writeln!(svg, "<text x='{}' y='452' text-anchor='middle'>{bits}</text>", x(bits))?;
    }
    for (((name, points), colour), row) in series.iter().zip(COLOURS).zip(0..) {
        let line: String = points.iter().map(|&(bits, seconds)| format!("{},{:.1} ", x(bits), y(seconds))).collect();
        writeln!(svg, "<polyline points='{line}' fill='none' stroke='{colour}' stroke-width='2'/>")?;
        let top = 56 + 18 * row;
        writeln!(
            svg,
            "<path d='M84 {top}h24' stroke='{colour}' stroke-width='2'/><text x='114' y='{}'>{name}</text>",
            top + 4
        )?;
    }
    Ok(svg + "</svg>\n")
}
