package importer

import (
	"net"
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"github.com/tinyq/tinyq/internal/host/wire"
)

// keepStations uses the file's addresses if every host has an IP and a MAC address, since an exercise's table entries rely on them.
func (t *jsonTopology) keepStations(network *Network, hosts jsonValue) error {
	settings := map[string]map[string]jsonValue{}
	for name, host := range hosts.items {
		settings[name] = host.members()
	}
	for _, name := range network.Hosts {
		if settings[name]["ip"].text() == "" || settings[name]["mac"].text() == "" {
			return nil
		}
	}
	f, owners := t.file, map[netip.Addr]string{}
	for _, name := range network.Hosts {
		givenIP, givenMAC := settings[name]["ip"], settings[name]["mac"]
		address, _, _ := strings.Cut(givenIP.text(), "/")
		ip, _ := netip.ParseAddr(address)
		mac, _ := net.ParseMAC(givenMAC.text())
		switch {
		case !ip.Is4() || !ip.IsGlobalUnicast():
			return f.errorf(givenIP.line, "%s is no IPv4 address for a host; write one such as 10.0.1.1/24", quote(givenIP.text()))
		case owners[ip] != "":
			return f.errorf(givenIP.line, "%s and %s both have the address %v; give each its own", owners[ip], name, ip)
		case len(mac) != 6 || mac[0]&1 != 0 || [6]byte(mac) == [6]byte{}:
			return f.errorf(givenMAC.line, "%s is no MAC address for a host; write one such as 08:00:00:00:01:11", quote(givenMAC.text()))
		}
		owners[ip] = name
		network.Stations = append(network.Stations, wire.Station{IP: ip, MAC: [6]byte(mac)})
	}
	delete(t.unused, quote("ip"))
	delete(t.unused, quote("mac"))
	return nil
}

// followOldTutorials numbers ports and hosts as p4lang/tutorials did while "hosts" was a list, since an exercise's entries rely on both.
func (t *jsonTopology) followOldTutorials(network *Network) {
	f := t.file
	f.notes.Dialect += ", with a list of hosts"
	f.unitf("ports go to hosts and then to switches, each sorted by name")
	isHost := func(name string) bool { return t.nodes[strings.ToLower(name)].isHost }
	// The tutorials sort by both names joined, which puts h11 before h1.
	order := func(l Link) string {
		switch {
		case isHost(l.A):
			return "0" + l.A + l.B
		case isHost(l.B):
			return "0" + l.B + l.A
		}
		return "1" + min(l.A, l.B) + max(l.A, l.B)
	}
	slices.SortStableFunc(network.Links, func(a, b Link) int { return strings.Compare(order(a), order(b)) })

	edge := map[string]string{}
	for _, l := range network.Links {
		edge[l.A], edge[l.B] = l.B, l.A
	}
	var stations []wire.Station
	for _, name := range network.Hosts {
		host, sw := numberIn(name, "h"), numberIn(edge[name], "s")
		if host == 0 || sw == 0 {
			f.warnf(0, "hosts get tinyq's addresses, not 10.0.S.N, since %s on %s is no hN on sS with both numbers from 1 to 255", name, edge[name])
			return
		}
		stations = append(stations, wire.Station{IP: netip.AddrFrom4([4]byte{10, 0, sw, host}), MAC: [6]byte{4: sw, 5: host}})
	}
	network.Stations = stations
	f.unitf("host N on switch S is 10.0.S.N and 00:00:00:00:SS:NN")
}

// numberIn returns the 3 of h3, or 0 if the name has another letter or no number that fits in a byte.
func numberIn(name, letter string) byte {
	digits, ok := strings.CutPrefix(strings.ToLower(name), letter)
	if n, err := strconv.ParseUint(digits, 10, 8); ok && err == nil && digits[0] != '0' {
		return byte(n)
	}
	return 0
}
