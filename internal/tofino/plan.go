package tofino

import (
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
	// Notes say what the chip will do where that is not exactly what was asked.
	Notes   []string `json:"notes"`
	Ports   []Port   `json:"ports"`
	Entries []Entry  `json:"entries"`

	chip   Chip
	tables []string // the program's
}

// Port is a port that the script brings up.
type Port struct {
	Number    int    `json:"scenario_port"`
	Connector int    `json:"connector"`
	Channel   int    `json:"channel"`
	Speed     string `json:"speed"`
	FEC       string `json:"fec"`
	Autoneg   string `json:"autoneg"`
}

// The program's tables, as the templates name them.
const (
	routesTable        = "pipe.Ingress.routing.routes"
	nextHopsTable      = "pipe.Ingress.routing.next_hops"
	creditQueueTable   = "pipe.Ingress.credit.credit_queue"
	selectiveDropTable = "pipe.Egress.aeolus.selective_drop"
	curvesTable        = "pipe.Egress.red.curves"
	markingTable       = "pipe.Egress.red.marking"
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
}

// Plan works out the entries that make chip, running the program with features,
// act as sw. It refuses what the chip cannot do, and notes what it does only nearly.
func Plan(sw switchspec.Switch, chip Chip, features []codegen.Feature, ports PortMap) (*Config, error) {
	if err := sw.Validate(); err != nil {
		return nil, err
	}
	p := &planner{sw: sw, Config: Config{Format: 1, Switch: sw.Name, Target: chip.Target, Notes: []string{}, chip: chip}}
	if err := p.plan(features, ports); err != nil {
		return nil, fmt.Errorf("switch %s: %w", sw.Name, err)
	}
	return &p.Config, nil
}

type planner struct {
	Config
	sw     switchspec.Switch
	curves [][]switchspec.Step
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
	var total int64
	for _, port := range p.sw.Ports {
		if err := p.planPort(port, panel[port.Number]); err != nil {
			return fmt.Errorf("port %d: %w", port.Number, err)
		}
		total += p.chip.queueCells(port.Buffer)
	}
	if total > p.chip.cells {
		p.notef("The ports' buffers add up to %d cells, and the chip has %d: when many fill at once, they drop early.", total, p.chip.cells)
	}
	if err := p.planRoutes(); err != nil {
		return err
	}
	return p.checkTables(features)
}

func (p *planner) planPort(port switchspec.Port, front FrontPort) error {
	if port.Phantom != nil {
		return errors.New("the Tofino target has no phantom queue")
	}
	p.Ports = append(p.Ports, Port{
		Number: port.Number, Connector: front.Connector, Channel: front.Channel,
		Speed: fmt.Sprintf("BF_SPEED_%dG", front.Speed/units.Gbps), FEC: fecNames[front.FEC], Autoneg: autonegNames[front.Autoneg],
	})
	p.planPortRate(port, front.Speed)
	if err := p.planDataQueue(port); err != nil {
		return err
	}
	if port.Credits != nil {
		p.planCreditQueue(port)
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
