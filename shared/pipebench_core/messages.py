"""Every message of the protocol, declared once. docs/protocol.md says what each field means.

Fields travel by position, so a released message only ever gains fields at its end, and those must allow null.
"""

PROTOCOL_VERSION = 1

# A field is name:type. `?` allows null and `[type]` is a list.
COMMANDS = {
    "hello": "",
    "stream": "on:bool",
    "route": "name:str",
    "status": "",
    "get": "file:str offset:int",
    "put": "offset:int data:str",
    "calibrate": "crc:str",
    "readout": "",
    "screen": "",
    "units": "name:str",
    "zero": "token:int",
    "save": "token:int",
    "cancel": "",
    "discard": "number:int",
    "erase": "size:int crc:str",
    "probe": "bus:int",
    "forget": "",
}

REPORTS = {
    "ack": "request:int",
    "refused": "request:int code:str detail:str",
    "identity": (
        "request:int protocol:int firmware:str platform:str boot:int board:str? bench:str? config_hash:str?"
        " calibration:str? channels:[str] meters:[str] route:str? problems:[str]"
    ),
    "health": (
        "request:int time_ms:int scans:int longest_scan_us:int free_heap:int? damaged_lines:int"
        " dropped_lines:int"
    ),
    "chunk": "request:int size:int data:str",
    "state": (
        "request:int units:str settled:bool alarms:[str] points:int most_points:int last_point:int"
        " action:str? token:int? progress:float outcome:str? subject:str? display_answers:bool?"
        " presses:[int] held:[bool]"
    ),
    "picture": "request:int kind:str flashing:bool rows:[str]",
    "chips": "request:int addresses:[int]",
    "reading": (
        "boot:int index:int time_ms:int route:str flow_m3_s:float? pressures_pa:[float?] scatters_pa:[float?]"
        " flows_m3_s:[float?] velocities_m_s:[float?] reynolds:[float?] losses_m:[float?]"
        " pump_heads_m:[float?] predicted_friction_loss_m:float? predicted_fitting_loss_m:float?"
        " predicted_tdh_m:float? temperature_c:float? code_sums:[int] samples:[int] pulses:[int]"
        " edges_us:[int?] frequencies_hz:[float?] bounces:[int] volumes_ml:[int] flags:[str]"
        " calibration:str?"
    ),
}
