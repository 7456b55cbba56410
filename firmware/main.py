from pipebench_firmware.startup import start

start()
