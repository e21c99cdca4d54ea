//! Any text is an e-graph in the JSON of egraph-serialize, or an error. What is read can be extracted and saved.
#![no_main]

use cospan::EGraph;

libfuzzer_sys::fuzz_target!(|json: &str| {
    match EGraph::from_egraph_serialize(json) {
        Ok(imported) => {
            let egraph = &imported.egraph;
            egraph.extract(imported.root).unwrap().validate().unwrap();
            let loaded = EGraph::from_json(egraph.signature(), &egraph.to_json().unwrap()).unwrap();
            assert_eq!(loaded.edge_count(), egraph.edge_count());
            let again = EGraph::from_egraph_serialize(&loaded.to_egraph_serialize().unwrap());
            assert_eq!(again.unwrap().omitted.len(), imported.omitted.len());
        }
        Err(error) => assert!(!error.to_string().is_empty()),
    }
});
