package tofino

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/tinyq/tinyq/codegen"
	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/internal/base/notes"
	"github.com/tinyq/tinyq/units"
)

// Config is all that one Tofino needs besides its program.
type Config struct {
	Format int            `json:"format"`
	Switch string         `json:"switch"`
	Target codegen.Target `json:"target"`
	// Slowdown is what the scenario's rates are divided by.
	Slowdown float64 `json:"slowdown"`
	// Notes say what the chip will do where that is not exactly what was asked.
	Notes   []string `json:"notes"`
	Ports   []Port   `json:"ports"`
	Entries []Entry  `json:"entries"`

	chip     Chip
	features []codegen.Feature
	tables   []string // the program's
	// classes has one class for a switch that names none.
	classes switchspec.Classes
}

// Port is a port that the script brings up.
type Port struct {
	Number    int    `json:"scenario_port"`
	Connector int    `json:"connector"`
	Channel   int    `json:"channel"`
	Speed     string `json:"speed"`
	FEC       string `json:"fec"`
	Autoneg   string `json:"autoneg"`
	Lanes     int    `json:"lanes"`
}

// The program's tables, as the templates name them.
const (
	routesTable        = "pipe.Ingress.routing.routes"
	nextHopsTable      = "pipe.Ingress.routing.next_hops"
	queuesTable        = "pipe.Ingress.classes.queues"
	egressQueuesTable  = "pipe.Egress.classes.queues"
	creditQueueTable   = "pipe.Ingress.credit.credit_queue"
	selectiveDropTable = "pipe.Egress.aeolus.selective_drop"
	curvesTable        = "pipe.Egress.red.curves"
	markingTable       = "pipe.Egress.red.marking"
	phantomTable       = "pipe.Egress.hull.phantom_queue"
	thresholdTable     = "pipe.Egress.hull.threshold"
	blocksTable        = "pipe.Egress.hull.blocks"
	remainderTable     = "pipe.Egress.hull.remainder"

	departureCurvesTable  = "pipe.Egress.departure.curves"
	departureMarkingTable = "pipe.Egress.departure.marking"
	telemetryTable        = "pipe.Egress.telemetry.ports"
	entropyTable          = "pipe.Ingress.routing.entropy.ports"
)

type programTable struct {
	name    string
	size    int
	feature codegen.Feature
}

// programTables gives each table's size in the templates, and the feature that brings it. The features say which form the program has.
func programTables(features []codegen.Feature) []programTable {
	tables, curves := []programTable{{routesTable, 4096, ""}, {nextHopsTable, 2048, ""}}, 512
	if slices.Contains(features, codegen.Classes) {
		tables, curves = append(tables, programTable{queuesTable, 64, codegen.Classes}), 2048
		if egressReadsQueues(features) {
			tables = append(tables, programTable{egressQueuesTable, 64, codegen.Classes})
		}
	} else {
		tables = append(tables, programTable{creditQueueTable, 512, codegen.Credit})
	}
	tables = append(tables, []programTable{
		{selectiveDropTable, 512, codegen.SelectiveDrop},
		{curvesTable, curves, codegen.Red},
		{markingTable, 512, codegen.Red},
		{phantomTable, 512, codegen.Phantom},
		{thresholdTable, 512, codegen.Phantom},
		{blocksTable, 1024, codegen.Phantom},
		{remainderTable, 1024, codegen.Phantom},
		{departureCurvesTable, 2048, codegen.DepartureMarking},
		{departureMarkingTable, 512, codegen.DepartureMarking},
		{entropyTable, 512, codegen.Entropy},
		{telemetryTable, 512, codegen.Telemetry},
	}...)
	byBytes := func(feature codegen.Feature, numbers ...number) {
		for _, n := range numbers {
			for place, size := range n.places() {
				tables = append(tables, programTable{n.table(place), size, feature})
			}
		}
	}
	byBytes(codegen.Entropy, echoBytes)
	byBytes(codegen.Telemetry, lengthBytes, cellsBytes, clockBytes)
	return tables
}

// Options are what a plan depends on besides its switch and its chip.
type Options struct {
	Features []codegen.Feature // of the program
	Ports    PortMap
	// Slowdown shapes every port down by that factor. Zero means 1.
	Slowdown float64
}

// Plan works out the entries that make chip act as sw. It refuses what the chip cannot do, and notes what it does only nearly.
func Plan(sw switchspec.Switch, chip Chip, options Options) (*Config, error) {
	if err := sw.Validate(); err != nil {
		return nil, err
	}
	if len(sw.Ports) > 0 {
		chip = chip.WithPacket(sw.Ports[0].Full())
	}
	if _, err := chip.Refuses(sw); err != nil {
		return nil, fmt.Errorf("switch %s: %w", sw.Name, err)
	}
	p := &planner{sw: sw, curves: map[string][][]switchspec.Step{}, Config: Config{
		Format: 1, Switch: sw.Name, Target: chip.Target, Slowdown: cmp.Or(options.Slowdown, 1), Notes: []string{}, chip: chip, features: options.Features,
	}}
	if p.classes = sw.Classes; p.classes == nil {
		p.classes = switchspec.Classes{{Weight: 1}}
	}
	if err := p.plan(options.Ports); err != nil {
		return nil, fmt.Errorf("switch %s: %w", sw.Name, err)
	}
	return &p.Config, nil
}

type planner struct {
	Config
	sw     switchspec.Switch
	curves map[string][][]switchspec.Step // by the table of their steps
	paces  []pace
	slots  int // of the phantom queues' registers, in use
	// guaranteed and pooled sum the queues' own cells, and their limits in the pool.
	guaranteed, pooled, queues int64
	// control is the largest control queue's limit in the pool.
	control int64
}

func (p *planner) notef(format string, args ...any) { notes.Addf(&p.Notes, format, args...) }

func (p *planner) add(table string, key Fields, action string, data ...Field) {
	p.Entries = append(p.Entries, Entry{Table: table, Key: key, Action: action, Data: data})
}

func (c *Config) has(feature codegen.Feature) bool { return slices.Contains(c.features, feature) }

func missing(feature codegen.Feature) error {
	return fmt.Errorf("the scenario needs the feature %s: add it to the program", feature)
}

func (p *planner) plan(ports PortMap) error {
	switch counted := slices.ContainsFunc(p.sw.Ports, func(port switchspec.Port) bool { return port.Counted() }); {
	case (p.sw.Classes != nil || counted) && !p.has(codegen.Classes):
		return missing(codegen.Classes)
	case p.sw.Balancing.Spray && !p.has(codegen.Balancing):
		return missing(codegen.Balancing)
	}
	panel, err := ports.frontPanel(p.sw, p.chip)
	if err != nil {
		return err
	}
	if ports[p.sw.Name] == nil {
		p.notef("With no port map, the scenario's port N is front-panel port N/0.")
	}
	full := "1pkt"
	if p.chip.packet != units.Packet {
		full = fmt.Sprintf("one of %d B on the wire", p.chip.packet)
	}
	p.notef("Sizes are in cells of %d B, counted for full-size packets: %s is %d cells.", p.chip.cell, full, p.chip.packetCells())
	if p.Slowdown != 1 {
		p.notef("Rates are the scenario's divided by %g. Give the hosts the same --slowdown.", p.Slowdown)
	}
	for _, port := range p.sw.Ports {
		if err := p.planPort(port, panel[port.Number]); err != nil {
			return fmt.Errorf("port %d: %w", port.Number, err)
		}
	}
	if err := p.planPools(); err != nil {
		return err
	}
	if err := p.planRoutes(); err != nil {
		return err
	}
	if err := p.planOptions(); err != nil {
		return err
	}
	p.planCodePoints()
	return p.checkTables()
}

func (p *planner) planPort(port switchspec.Port, front FrontPort) error {
	p.Ports = append(p.Ports, Port{
		Number: port.Number, Connector: front.Connector, Channel: front.Channel, Lanes: front.Lanes,
		Speed: fmt.Sprintf("BF_SPEED_%dG", front.Speed/units.Gbps), FEC: fecNames[front.FEC], Autoneg: autonegNames[front.Autoneg],
	})
	rate, err := p.planPortRate(port, front.Speed)
	if err != nil {
		return err
	}
	if p.chip.packet != units.Packet {
		// The driver takes the two together. Neither goes below the usual size, which a later script may rely on.
		frame := max(p.chip.packet, units.Packet) - preambleAndGap
		p.configurePort(port, Field{"TX_MTU", frame}, Field{"RX_MTU", frame})
	}
	for class, own := range port.ByClass() {
		if err := p.planClass(own, class, rate); err != nil {
			if len(p.classes) > 1 {
				return fmt.Errorf("class %s: %w", p.classes[class].Name, err)
			}
			return err
		}
	}
	return p.planControlQueue(port)
}

// planClass takes a port as one class sees it, and the bits a second that the port sends.
func (p *planner) planClass(port switchspec.Port, class int, rate float64) error {
	if err := p.planDataQueue(port, class); err != nil {
		return err
	}
	if err := p.planCreditQueue(port, class, rate); err != nil {
		return err
	}
	if err := p.planPhantomQueue(port, class, rate); err != nil {
		return err
	}
	return p.planMarking(port, class)
}

// portTable is the driver's table of ports.
const portTable = "port.port"

func (p *planner) configurePort(port switchspec.Port, data ...Field) {
	p.add(portTable, Fields{{"DEV_PORT", devPort{port.Number}}}, "", data...)
}

func (p *planner) checkTables() error {
	rows := map[string]int{}
	for _, entry := range p.Entries {
		rows[entry.Table]++
	}
	for _, table := range programTables(p.features) {
		present := table.feature == "" || p.has(table.feature)
		switch n := rows[table.name]; {
		case present && n <= table.size:
			p.tables = append(p.tables, table.name)
		case present:
			return fmt.Errorf("it needs %d entries in table %s, which holds %d", n, table.name, table.size)
		case n > 0:
			return missing(table.feature)
		}
	}
	return nil
}
