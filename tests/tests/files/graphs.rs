//! Published graphs in the forms that their publishers use.

use std::path::PathBuf;

use adopt_std::Type;
use adopt_std::files::Reader;

/// Each file's edge lines, as `grep` counts them, and its number of columns.
const GRAPHS: [(&str, usize, usize); 15] = [
    ("facebook_combined.txt", 88_234, 2),
    ("twitter_combined_rebuilt.txt.gz", 2_420_766, 2),
    ("soc-Slashdot0902.txt.gz", 948_464, 2),
    ("Wiki-Vote.txt", 103_689, 2),
    ("Email-Enron.txt", 367_662, 2),
    ("email-Eu-core.txt", 25_571, 2),
    ("CA-GrQc.txt", 28_980, 2),
    ("CA-HepPh.txt", 237_010, 2),
    ("ca-AstroPh.txt.gz", 396_160, 2),
    ("p2p-Gnutella31.txt", 147_892, 2),
    ("as20000102.txt", 13_895, 2),
    ("ca-GrQc.mtx", 14_496, 2),
    ("musae_git_edges.csv", 289_003, 2),
    ("out.opsahl-powergrid", 6_594, 3),
    ("asoiaf-all-edges.csv", 2_823, 5),
];

#[test]
#[ignore = "needs the graphs under ADOPT_DATA"]
fn every_public_graph_reads_as_it_is() {
    let data = PathBuf::from(std::env::var_os("ADOPT_DATA").expect("ADOPT_DATA is not set"));
    for (file, rows, width) in GRAPHS {
        let graph = Reader::new().read(data.join("graphs").join(file)).unwrap();
        let nodes = if file.starts_with("asoiaf") { Type::Text } else { Type::Integer };
        assert_eq!((graph.len(), graph.names().len()), (rows, width), "{file}");
        assert!(graph.columns()[..2].iter().all(|column| column.ty() == nodes), "{file}");
    }
}
