package advice

import (
	"errors"
	"fmt"
	"net/netip"
	"strconv"
)

// Separation says how DCTCP is kept apart from other traffic, as RFC 8257 §5 recommends.
type Separation struct {
	// Subnet holds the hosts that speak DCTCP to each other.
	Subnet netip.Prefix `json:"subnet"`
	DSCP   int          `json:"dscp"`
	Queue  int          `json:"queue"`
	// Ports are the switch's, by SONiC's names.
	Ports []string `json:"ports"`
}

// DefaultSeparation takes a code point and a queue that SONiC's stock maps already join, and keep lossy.
func DefaultSeparation() Separation {
	return Separation{Subnet: netip.MustParsePrefix("10.0.0.0/8"), DSCP: 5, Queue: 2, Ports: []string{"Ethernet0"}}
}

// Check names the flag of a setting that would not keep DCTCP apart.
func (s Separation) Check() error {
	switch {
	case s.DSCP < 1 || s.DSCP > 63:
		return fmt.Errorf("--dscp is %d; give 1 to 63, since other traffic has 0", s.DSCP)
	case s.Queue < 0 || s.Queue > 7:
		return fmt.Errorf("--queue is %d; give 0 to 7", s.Queue)
	case !s.Subnet.IsValid() || s.Subnet.Bits() == 0:
		return errors.New("--subnet must hold only your own hosts, such as 10.0.0.0/8: DCTCP is not for the Internet")
	case len(s.Ports) == 0:
		return errors.New("--port names no port; give one such as Ethernet0")
	}
	return nil
}

// SONiC is a fragment of config_db.json, in which every value is a string.
type SONiC struct {
	DSCPToClass  rows `json:"DSCP_TO_TC_MAP"`
	ClassToQueue rows `json:"TC_TO_QUEUE_MAP"`
	WREDProfile  rows `json:"WRED_PROFILE"`
	Queue        rows `json:"QUEUE"`
}

type rows = map[string]map[string]string

// Deploy adds the settings that put the advised threshold on a queue that only DCTCP uses.
func (a *Advice) Deploy(s Separation) {
	const stockMaps, profile = "AZURE", "TINYQ_DCTCP"
	threshold, queue := strconv.FormatInt(a.KBytes, 10), strconv.Itoa(s.Queue)
	a.Separation, a.SONiC = s, SONiC{
		DSCPToClass:  rows{stockMaps: {strconv.Itoa(s.DSCP): queue}},
		ClassToQueue: rows{stockMaps: {queue: queue}},
		// As in sonic-wred-profile.yang, thresholds are bytes and the probability is a percentage.
		// Equal thresholds make RED the single step that DCTCP wants (RFC 8257 §3.1).
		WREDProfile: rows{profile: {
			"ecn":                    "ecn_green",
			"wred_green_enable":      "true",
			"green_min_threshold":    threshold,
			"green_max_threshold":    threshold,
			"green_drop_probability": "100",
		}},
		Queue: rows{},
	}
	for _, port := range s.Ports {
		a.SONiC.Queue[port+"|"+queue] = map[string]string{"wred_profile": profile}
	}
	family, subnet := "ip", s.Subnet.Masked()
	if subnet.Addr().Is6() {
		family = "ip6"
	}
	a.HostCommands = []string{
		"modprobe tcp_dctcp",
		"nft add table inet dctcp",
		"nft add chain inet dctcp out '{ type route hook output priority mangle; }'",
		fmt.Sprintf("nft add rule inet dctcp out %s daddr %v meta l4proto tcp %[1]s dscp set %[3]d", family, subnet, s.DSCP),
		fmt.Sprintf("ip route replace %v via GATEWAY congctl dctcp", subnet),
	}
	a.Risk = fmt.Sprintf("Above %s B, queue %d drops every packet that is not ECN-capable, and other TCP starves there beside DCTCP (RFC 8257, section 5). "+
		"Let only DCTCP carry DSCP %d, send no other code point to that queue, and keep it out of PFC.", threshold, s.Queue, s.DSCP)
}

// sysctls make all of a host's TCP speak DCTCP, which suits only a host that talks to no other kind.
var sysctls = []string{"net.ipv4.tcp_congestion_control=dctcp", "net.ipv4.tcp_ecn=1"}
