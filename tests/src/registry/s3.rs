//! The same behaviour on S3, as moto serves it on loopback.

use std::env;
use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};

use crate::http::Request;
use crate::server::Store;
use crate::{api, faults};

struct Moto {
    process: Child,
    address: String,
}

impl Moto {
    fn start() -> Moto {
        let mut command = Command::new(env::var_os("SCM_TEST_PYTHON").unwrap_or("python3".into()));
        command.args(["-c", include_str!("moto_server.py")]).stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut process = command.spawn().expect("Python is installed");
        let mut port = String::new();
        BufReader::new(process.stdout.take().unwrap()).read_line(&mut port).unwrap();
        let moto = Moto { process, address: format!("127.0.0.1:{}", port.trim()) };
        assert_ne!(port, "", "moto did not start");
        moto
    }

    fn store(&self, bucket: &str) -> Store {
        Request::new(&self.address, "PUT", bucket).body(Vec::new()).send().expect(200);
        Store::in_bucket(&self.address, bucket)
    }
}

impl Drop for Moto {
    /// Waiting closes its input, which stops it.
    fn drop(&mut self) {
        _ = self.process.wait();
    }
}

#[test]
#[ignore = "needs Python 3.11 with moto[server]"]
fn on_s3() {
    let moto = Moto::start();
    for (number, check) in api::CHECKS.iter().chain(&faults::RACES).enumerate() {
        check(&moto.store(&format!("bucket-{number}")));
    }
    moto.store("careless").fail(&["serve", "--listen", "127.0.0.1:0"], "ignores conditional writes");
    Store::in_bucket(&moto.address, "absent").fail(&["token", "alice"], "NoSuchBucket");

    let server = moto.store("lost").serve();
    server.get("health").expect(200);
    drop(moto);
    server.get("health").expect(503);
    server.get("index/3/g/geo").expect_refusal(503, "unavailable", "its log says why");
}
