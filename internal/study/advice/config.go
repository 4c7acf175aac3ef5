package advice

import "strconv"

// SONiC is a fragment of config_db.json, in which every value is a string.
type SONiC struct {
	WREDProfile map[string]map[string]string `json:"WRED_PROFILE"`
}

// wredProfile follows sonic-wred-profile.yang: thresholds are bytes and the probability is a percentage.
// Equal thresholds make RED the single step that DCTCP wants (RFC 8257 §3.1).
func wredProfile(k int64) SONiC {
	threshold := strconv.FormatInt(k, 10)
	return SONiC{map[string]map[string]string{"TINYQ_DCTCP": {
		"ecn":                    "ecn_green",
		"wred_green_enable":      "true",
		"green_min_threshold":    threshold,
		"green_max_threshold":    threshold,
		"green_drop_probability": "100",
	}}}
}

var sysctls = []string{"net.ipv4.tcp_congestion_control=dctcp", "net.ipv4.tcp_ecn=1"}
