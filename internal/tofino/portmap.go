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
	Lanes              int        // the driver's default for the speed if zero
	FEC                string     // none, firecode or rs; if empty, rs from 100 Gb/s or where the driver needs it, and otherwise none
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
		if !slices.Contains([]string{"port", "speed", "lanes", "fec", "autoneg"}, key) {
			return port, fmt.Errorf("unknown key %q: choose from port, speed, lanes, fec, autoneg", key)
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
	if lanes, ok := settings["lanes"]; ok {
		if port.Lanes, _ = strconv.Atoi(lanes); port.Lanes < 1 {
			return port, fmt.Errorf("lanes is %q: give 1, 2, 4 or 8", lanes)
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

// Text spells equal maps alike.
func (m PortMap) Text() string { return fmt.Sprintf("%#v", m) }
