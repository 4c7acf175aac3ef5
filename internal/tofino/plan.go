package tofino

import (
	"cmp"
	"errors"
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
	creditQueueTable   = "pipe.Ingress.credit.credit_queue"
	selectiveDropTable = "pipe.Egress.aeolus.selective_drop"
	curvesTable        = "pipe.Egress.red.curves"
	markingTable       = "pipe.Egress.red.marking"
	phantomTable       = "pipe.Egress.hull.phantom_queue"
	thresholdTable     = "pipe.Egress.hull.threshold"
	blocksTable        = "pipe.Egress.hull.blocks"
	remainderTable     = "pipe.Egress.hull.remainder"
)

// programTables gives each table's size in the templates, and the feature that brings it.
var programTables = []struct {
	name    string
	size    int
	feature codegen.Feature
}{
	{routesTable, 4096, ""},
	{nextHopsTable, 2048, ""},
	{creditQueueTable, 512, codegen.Credit},
	{selectiveDropTable, 512, codegen.SelectiveDrop},
	{curvesTable, 512, codegen.Red},
	{markingTable, 512, codegen.Red},
	{phantomTable, 512, codegen.Phantom},
	{thresholdTable, 512, codegen.Phantom},
	{blocksTable, 1024, codegen.Phantom},
	{remainderTable, 1024, codegen.Phantom},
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
	p := &planner{sw: sw, Config: Config{
		Format: 1, Switch: sw.Name, Target: chip.Target, Slowdown: cmp.Or(options.Slowdown, 1), Notes: []string{}, chip: chip, features: options.Features,
	}}
	if err := p.plan(options.Features, options.Ports); err != nil {
		return nil, fmt.Errorf("switch %s: %w", sw.Name, err)
	}
	return &p.Config, nil
}

type planner struct {
	Config
	sw     switchspec.Switch
	curves [][]switchspec.Step
	paces  []pace
	// guaranteed and pooled sum the queues' own cells, and their limits in the pool.
	guaranteed, pooled, queues int64
}

func (p *planner) notef(format string, args ...any) { notes.Addf(&p.Notes, format, args...) }

func (p *planner) add(table string, key Fields, action string, data ...Field) {
	p.Entries = append(p.Entries, Entry{Table: table, Key: key, Action: action, Data: data})
}

func (p *planner) plan(features []codegen.Feature, ports PortMap) error {
	if p.sw.Shared != nil {
		return errors.New("the Tofino target has no shared-buffer feature: give each port a buffer of its own")
	}
	panel, err := ports.frontPanel(p.sw, p.chip)
	if err != nil {
		return err
	}
	if ports[p.sw.Name] == nil {
		p.notef("With no port map, the scenario's port N is front-panel port N/0.")
	}
	p.notef("Sizes are in cells of %d B, counted for full-size packets: 1pkt is %d cells.", p.chip.cell, p.chip.frameCells(units.Packet))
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
	return p.checkTables(features)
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
	if err := p.planDataQueue(port); err != nil {
		return err
	}
	if err := p.planCreditQueue(port, rate); err != nil {
		return err
	}
	if err := p.planPhantomQueue(port, rate); err != nil {
		return err
	}
	return p.planMarking(port)
}

func (p *planner) checkTables(features []codegen.Feature) error {
	rows := map[string]int{}
	for _, entry := range p.Entries {
		rows[entry.Table]++
	}
	for _, table := range programTables {
		present := table.feature == "" || slices.Contains(features, table.feature)
		switch n := rows[table.name]; {
		case present && n <= table.size:
			p.tables = append(p.tables, table.name)
		case present:
			return fmt.Errorf("it needs %d entries in table %s, which holds %d", n, table.name, table.size)
		case n > 0:
			return fmt.Errorf("the scenario needs the feature %s: add it to the program", table.feature)
		}
	}
	return nil
}
