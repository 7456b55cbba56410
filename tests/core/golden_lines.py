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
    (b'$12 readout []*74F00634', 12, "readout", {}),
    (b'$13 screen []*40FB0251', 13, "screen", {}),
    (b'$14 units ["gpm-psi"]*E039E45C', 14, "units", {"name": "gpm-psi"}),
    (b'$15 zero [41]*B0C20383', 15, "zero", {"token": 41}),
    (b'$16 save [42]*7F308995', 16, "save", {"token": 42}),
    (b'$17 cancel []*C2E9E9F3', 17, "cancel", {}),
    (b'$40 forget []*822E17C1', 40, "forget", {}),
    (b'$18 discard [7]*BA0372F3', 18, "discard", {"number": 7}),
    (b'$19 erase [900,"352441C2"]*292C253D', 19, "erase", {"size": 900, "crc": "352441C2"}),
    (b'$20 probe [1]*806A5DF4', 20, "probe", {"bus": 1}),
    (b'$21 chips [20,[60,72]]*3D2A7634', 21, "chips", {"request": 20, "addresses": [60, 72]}),
    (
        b'$22 picture [13,"hd44780",false,["YWJj"]]*F76205EA',
        22, "picture", {"request": 13, "kind": "hd44780", "flashing": False, "rows": ["YWJj"]},
    ),
    (
        b'$23 state [12,"lpm-kpa",true,["p1:low_inlet"],6,1000,7,"save",42,0.5,'
        b'null,null,true,[3],[false]]*80F60BCF',
        23, "state", {
            "request": 12, "units": "lpm-kpa", "settled": True, "alarms": ["p1:low_inlet"], "points": 6,
            "most_points": 1000, "last_point": 7, "action": "save", "token": 42, "progress": 0.5,
            "outcome": None, "subject": None, "display_answers": True, "presses": [3], "held": [False],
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
