package tofino

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/internal/base/textfile"
	"github.com/tinyq/tinyq/units"
)

// PortMap ties each switch's ports in a scenario, by number, to its front panel.
type PortMap map[string]map[int]FrontPort

// FrontPort is one port on the front panel.
type FrontPort struct {
	Connector, Channel int
	Speed              units.Rate // the scenario's rate if zero
	FEC                string     // none, firecode or rs; if empty, rs from 100 Gb/s and otherwise none
	Autoneg            string     // on or off; the driver's default if empty
}

func (p FrontPort) String() string { return fmt.Sprintf("%d/%d", p.Connector, p.Channel) }

var (
	fecNames     = map[string]string{"none": "BF_FEC_TYP_NONE", "firecode": "BF_FEC_TYP_FIRECODE", "rs": "BF_FEC_TYP_REED_SOLOMON"}
	autonegNames = map[string]string{"": "PM_AN_DEFAULT", "on": "PM_AN_FORCE_ENABLE", "off": "PM_AN_FORCE_DISABLE"}
)

// ParsePortMap reads a port map file. docs/tofino.md describes it.
func ParsePortMap(text []byte) (PortMap, error) {
	var file struct {
		Version  int                          `yaml:"version"`
		Switches map[string]map[int]yaml.Node `yaml:"switches"`
	}
	decoder := yaml.NewDecoder(bytes.NewReader(text))
	decoder.KnownFields(true)
	if err := decoder.Decode(&file); err != nil && !errors.Is(err, io.EOF) {
		return nil, fmt.Errorf("a port map has `version: 1` and `switches: {s1: {1: 1/0, 2: 2/0}}`: %w", withoutGoTypes(err))
	}
	if file.Version != 1 {
		return nil, errors.New("a port map must say `version: 1`, the only version that this release reads")
	}
	ports := PortMap{}
	for _, name := range slices.Sorted(maps.Keys(file.Switches)) {
		ports[name] = map[int]FrontPort{}
		for _, number := range slices.Sorted(maps.Keys(file.Switches[name])) {
			node := file.Switches[name][number]
			port, err := parseFrontPort(&node)
			if err != nil {
				return nil, fmt.Errorf("line %d: %w", node.Line, err)
			}
			ports[name][number] = port
		}
	}
	return ports, nil
}

// withoutGoTypes shortens a YAML error to the line and the cause of its first problem.
func withoutGoTypes(err error) error {
	if typeErr, ok := errors.AsType[*yaml.TypeError](err); ok {
		text, _, _ := strings.Cut(typeErr.Errors[0], " in type ")
		text, _, _ = strings.Cut(text, " into ")
		return errors.New(text)
	}
	return err
}

func parseFrontPort(node *yaml.Node) (FrontPort, error) {
	var port FrontPort
	settings := map[string]string{}
	if node.Kind == yaml.ScalarNode {
		settings["port"] = node.Value
	} else if err := node.Decode(&settings); err != nil {
		return port, errors.New("write a port as 1/0, or as {port: 1/0, speed: 25Gbps, fec: rs, autoneg: off}")
	}
	for _, key := range slices.Sorted(maps.Keys(settings)) {
		if !slices.Contains([]string{"port", "speed", "fec", "autoneg"}, key) {
			return port, fmt.Errorf("unknown key %q: choose from port, speed, fec, autoneg", key)
		}
	}
	connector, channel, _ := strings.Cut(settings["port"], "/")
	var connectorErr, channelErr error
	port.Connector, connectorErr = strconv.Atoi(connector)
	port.Channel, channelErr = strconv.Atoi(channel)
	if connectorErr != nil || channelErr != nil || port.Connector < 1 || port.Channel < 0 {
		return port, fmt.Errorf("%q is not a front-panel port: write CONNECTOR/CHANNEL, such as 1/0", settings["port"])
	}
	if speed, ok := settings["speed"]; ok {
		if err := port.Speed.UnmarshalText([]byte(speed)); err != nil {
			return port, fmt.Errorf("speed: %w", err)
		}
	}
	if port.FEC = settings["fec"]; port.FEC != "" && fecNames[port.FEC] == "" {
		return port, fmt.Errorf("unknown fec %q: choose from none, firecode, rs", port.FEC)
	}
	if port.Autoneg = settings["autoneg"]; autonegNames[port.Autoneg] == "" {
		return port, fmt.Errorf("unknown autoneg %q: choose on or off", port.Autoneg)
	}
	return port, nil
}

// Check reports a switch in the map that is not among switches, which is likely a typing mistake.
func (m PortMap) Check(switches []switchspec.Switch) error {
	for _, name := range slices.Sorted(maps.Keys(m)) {
		if !slices.ContainsFunc(switches, func(sw switchspec.Switch) bool { return sw.Name == name }) {
			return fmt.Errorf("the port map names switch %s, which the scenario lacks", name)
		}
	}
	return nil
}

// maxConnector is the last on the largest front panels: 64, and one for the CPU.
const maxConnector = 65

// frontPanel returns every port of sw with its defaults filled in. A switch that
// the map leaves out has its port N on connector N.
func (m PortMap) frontPanel(sw switchspec.Switch, chip Chip) (map[int]FrontPort, error) {
	given, mapped := m[sw.Name]
	panel := map[int]FrontPort{}
	users := map[[2]int]int{} // the port that uses each lane
	for _, port := range sw.Ports {
		front, ok := given[port.Number]
		if !mapped {
			front = FrontPort{Connector: port.Number}
		} else if !ok {
			return nil, fmt.Errorf("port %d is missing from the port map", port.Number)
		}
		front, err := chip.resolve(front, port.Rate)
		if err != nil {
			return nil, fmt.Errorf("port %d: %w", port.Number, err)
		}
		for i := range chip.lanes(front.Speed) {
			lane := [2]int{front.Connector, front.Channel + i}
			if other, taken := users[lane]; taken {
				return nil, fmt.Errorf("ports %d and %d both need lane %d/%d: move one in the port map", other, port.Number, lane[0], lane[1])
			}
			users[lane] = port.Number
		}
		panel[port.Number] = front
	}
	for _, number := range slices.Sorted(maps.Keys(given)) {
		if _, ok := panel[number]; !ok {
			return nil, fmt.Errorf("the port map has a port %d, which the scenario lacks", number)
		}
	}
	return panel, nil
}

func (c Chip) resolve(front FrontPort, rate units.Rate) (FrontPort, error) {
	if front.Speed == 0 {
		front.Speed = rate
	}
	if front.FEC == "" {
		front.FEC = "none"
		if front.Speed >= 100*units.Gbps {
			front.FEC = "rs"
		}
	}
	switch lanes := c.lanes(front.Speed); {
	case !slices.Contains(c.speeds, front.Speed):
		return front, fmt.Errorf("%s has no %v port, only %v: for a lower rate, give the port a `speed` in the port map and it is shaped down",
			c.Name, front.Speed, c.speeds)
	case front.Speed < rate:
		return front, fmt.Errorf("its speed in the port map, %v, is below the scenario's %v", front.Speed, rate)
	case front.Connector > maxConnector:
		return front, fmt.Errorf("no front panel has connector %d: use a port map, and the connectors' channels", front.Connector)
	case front.Channel >= c.channels || front.Channel%lanes != 0:
		return front, fmt.Errorf("%v cannot start at %v: on %s its channel is a multiple of %d below %d", front.Speed, front, c.Name, lanes, c.channels)
	}
	return front, nil
}

// lanes returns the fewest lanes that carry speed. A connector carries the chip's top speed over all of them.
func (c Chip) lanes(speed units.Rate) int {
	if speed == 40*units.Gbps && c.Target == Tofino1.Target {
		return 4 // of 10 Gb/s each
	}
	perLane := slices.Max(c.speeds) / units.Rate(c.channels)
	return max(1, int(speed/perLane))
}

// ReadPortMap reads a file, and checks it against the scenario's switches.
func ReadPortMap(path string, switches []switchspec.Switch) (PortMap, error) {
	text, err := textfile.Read(path)
	if err != nil {
		return nil, err
	}
	ports, err := ParsePortMap([]byte(text))
	if err != nil {
		return nil, err
	}
	return ports, ports.Check(switches)
}
