package p4rt

import "google.golang.org/protobuf/encoding/protowire"

// deviceData is the field of p4.tmp.P4DeviceConfig that holds the program.
const deviceData = 3

// unwrap returns the JSON in a p4.tmp.P4DeviceConfig, which is how the controller of
// p4lang/tutorials sends it. As on BMv2, whatever does not parse as that message is the JSON itself.
func unwrap(config []byte) []byte {
	json := config
	for rest := config; len(rest) > 0; {
		number, kind, length := protowire.ConsumeField(rest)
		if length < 0 {
			return config
		}
		if number == deviceData && kind == protowire.BytesType {
			json, _ = protowire.ConsumeBytes(rest[protowire.SizeTag(number):])
		}
		rest = rest[length:]
	}
	return json
}
