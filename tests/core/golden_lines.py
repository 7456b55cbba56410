"""Lines of protocol 1 that must never change meaning. This runs as a script on CPython and on MicroPython.

The checksums were made with zlib, apart from the code under test.
"""

from pipebench_core import protocol

GOLDEN = (
    (b"$1 hello []*08A38691", 1, "hello", {}),
    (b"$65535 stream [true]*483B82DF", 65535, "stream", {"on": True}),
    (b'$2 route ["series-2"]*BB3D0467', 2, "route", {"name": "series-2"}),
    (b"$3 status []*F5747826", 3, "status", {}),
    (b'$4 get ["bench.toml",384]*2600A0A9', 4, "get", {"file": "bench.toml", "offset": 384}),
    (b'$5 put [144,"YWJj"]*96A78921', 5, "put", {"offset": 144, "data": "YWJj"}),
    (b'$6 calibrate ["352441C2"]*5CAE047E', 6, "calibrate", {"crc": "352441C2"}),
    (b"$0 ack [2]*447CDD84", 0, "ack", {"request": 2}),
    (
        b'$7 refused [2,"unknown_route","a \\"$\\" *"]*28659F67',
        7,
        "refused",
        {"request": 2, "code": "unknown_route", "detail": 'a "$" *'},
    ),
    (b'$8 chunk [4,3,"YWJj"]*6FAE5054', 8, "chunk", {"request": 4, "size": 3, "data": "YWJj"}),
    (
        b"$9 health [3,5000000000,130,41000,null,0,2]*FDB5F559",
        9,
        "health",
        {
            "request": 3, "time_ms": 5000000000, "scans": 130, "longest_scan_us": 41000, "free_heap": None,
            "damaged_lines": 0, "dropped_lines": 2,
        },
    ),
    (
        b'$10 identity [1,1,"0.1.0","rp2",77,"pico","ucsm","0A1B2C3D",null,["p1","p2"],'
        b'["main"],"r",[]]*CE9273DC',
        10,
        "identity",
        {
            "request": 1, "protocol": 1, "firmware": "0.1.0", "platform": "rp2", "boot": 77, "board": "pico",
            "bench": "ucsm", "config_hash": "0A1B2C3D", "calibration": None, "channels": ["p1", "p2"],
            "meters": ["main"], "route": "r", "problems": [],
        },
    ),
    (
        b'$11 reading [77,5,600,"r",0.125,[-2500.5,null],[64.5,null],[0.125],[1.5],[39000],[null],[],0.25,'
        b'2.5,3.5,20.25,[11400,-3],[3,3],[7],[583333],[12.5],[1],[583],["p2:wire_break"]]*893DFFD9',
        11,
        "reading",
        {
            "boot": 77, "index": 5, "time_ms": 600, "route": "r", "flow_m3_s": 0.125,
            "pressures_pa": [-2500.5, None], "scatters_pa": [64.5, None], "flows_m3_s": [0.125],
            "velocities_m_s": [1.5], "reynolds": [39000], "losses_m": [None], "pump_heads_m": [],
            "predicted_friction_loss_m": 0.25, "predicted_fitting_loss_m": 2.5, "predicted_tdh_m": 3.5,
            "temperature_c": 20.25, "code_sums": [11400, -3], "samples": [3, 3], "pulses": [7],
            "edges_us": [583333], "frequencies_hz": [12.5], "bounces": [1], "volumes_ml": [583],
            "flags": ["p2:wire_break"],
        },
    ),
)  # fmt: skip


def is_refused(line):
    try:
        protocol.decode(line)
    except protocol.ProtocolError:
        return True
    return False


def check():
    for line, sequence, name, fields in GOLDEN:
        message = protocol.decode(line)
        assert (message.sequence, message.name) == (sequence, name), line
        assert {field: message.fields[field] for field in fields} == fields, line
        if len(fields) == len(message.fields):
            assert protocol.encode(sequence, name, fields) == line + b"\n", line
        assert is_refused(line[:3] + b"0" + line[3:]), line
        assert is_refused(line[:-1]), line
    print("golden lines:", len(GOLDEN))


if __name__ == "__main__":
    check()
