package plan

import (
	"cmp"
	"math"
	"slices"
	"sync"

	p4configv1 "github.com/p4lang/p4runtime/go/p4/config/v1"
	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"

	"google.golang.org/protobuf/proto"

	"github.com/tinyq/tinyq/controller"
	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/internal/device/p4names"
	"github.com/tinyq/tinyq/internal/device/planner"
	"github.com/tinyq/tinyq/internal/runner/program"
	"github.com/tinyq/tinyq/internal/scenario"
)

// planV1Model returns the entries and queue settings of the index-th switch.
func (f *fabric) planV1Model(sw switchspec.Switch, index int) (*controller.Config, error) {
	e, target := f.setup, f.target
	info := e.ProgramOf(index).Info
	target.Telemetry = target.Telemetry && slices.ContainsFunc(info.Actions, func(a *p4configv1.Action) bool {
		return a.Preamble.Alias == p4names.ActionBookAndReport || a.Preamble.Alias == p4names.ActionJoinAndReport
	})
	config := &controller.Config{}
	if e.Program.Managed {
		planned, err := f.planners.Get(e.ProgramOf(index), func(a, b *program.Program) bool { return a == b },
			func() *planner.Planner { return planner.New(target, info) }).Plan(sw)
		if err != nil {
			return nil, e.Scenario.Errorf("program", "%s: %v", sw.Name, err)
		}
		config = (*controller.Config)(planned)
		if programmer, ok := e.Transport.(hosts.Programmer); ok {
			own, err := controller.Encode(info, transportEntries(programmer, sw, target))
			if err != nil {
				return nil, e.Scenario.Errorf("transport.name", "the program cannot take %s's entries: %v", e.Scenario.Transport.Name, err)
			}
			config.Updates = append(config.Updates, own...)
		}
	} else {
		if err := checkUnmanaged(e, sw); err != nil {
			return nil, err
		}
		config.Queues = dropTailQueues(sw, target)
		if slices.ContainsFunc(e.Scenario.Events, func(event scenario.Event) bool { return event.State != "" }) {
			config.Warnings = []string{"the routes are the program's own, so nothing rewrites them when a link fails"}
		}
	}
	config.Updates = override(config.Updates, e.EntriesOf(index))
	return config, nil
}

// checkUnmanaged refuses what only tinyq's own entries could bring about.
func checkUnmanaged(e *program.Setup, sw switchspec.Switch) error {
	const why = "needs tinyq's entries, but the program is not managed; remove it, or build on the stock program with program.templates"
	switch {
	case sw.Pause != nil && len(e.Scenario.Classes) == 0:
		return e.Scenario.Errorf("transport.pfc", "%s asks for pauses, but the program is not managed; set pfc: false, or build on the stock program with program.templates", e.Scenario.Transport.Name)
	case len(sw.Classes) > 1 || sw.Pause != nil:
		return e.Scenario.Errorf("classes", why)
	case sw.Balancing != switchspec.Balancing{}:
		return e.Scenario.Errorf("topology.balancing", why)
	}
	return nil
}

// override adds the user's updates, and drops each of tinyq's entries whose match one of them has.
// Priorities do not count, or else tinyq's entry could hide the one that was meant to replace it.
func override(managed, own []*p4v1.Update) []*p4v1.Update {
	if len(own) == 0 {
		return managed
	}
	taken := map[string]bool{}
	for _, update := range own {
		if entry := update.GetEntity().GetTableEntry(); entry != nil {
			taken[matchKey(entry)] = true
		}
	}
	return append(slices.DeleteFunc(managed, func(update *p4v1.Update) bool {
		entry := update.GetEntity().GetTableEntry()
		return entry != nil && taken[matchKey(entry)]
	}), own...)
}

// matchKey is equal for entries of one table with one match. The controller writes every value in one canonical form.
func matchKey(entry *p4v1.TableEntry) string {
	match := slices.SortedFunc(slices.Values(entry.Match), func(a, b *p4v1.FieldMatch) int { return cmp.Compare(a.FieldId, b.FieldId) })
	key, _ := proto.MarshalOptions{Deterministic: true}.Marshal(&p4v1.TableEntry{ // numbers and bytes cannot fail
		TableId: entry.TableId, IsDefaultAction: entry.IsDefaultAction, Match: match,
	})
	return string(key)
}

// askingTransport spares a transport's author from making Entries safe for several goroutines.
var askingTransport sync.Mutex

func transportEntries(programmer hosts.Programmer, sw switchspec.Switch, target switchspec.Target) []switchspec.Entry {
	askingTransport.Lock()
	defer askingTransport.Unlock()
	target.Slowdown = cmp.Or(target.Slowdown, 1)
	return programmer.Entries(sw, target)
}

// dropTailQueues stand in for the buffer of a program that keeps none of its own.
func dropTailQueues(sw switchspec.Switch, target switchspec.Target) []switchspec.Queue {
	var queues []switchspec.Queue
	for _, port := range sw.Ports {
		for priority := range controller.NumQueues {
			queue := switchspec.Queue{Port: port.Number, Priority: priority, Depth: int(port.Buffer / port.Full())}
			if target.PacketPaced {
				perSecond := float64(port.Rate) / float64(8*port.Full()) / max(1, target.Slowdown)
				queue.PacketsPerSecond = max(1, int64(math.Round(perSecond)))
			}
			queues = append(queues, queue)
		}
	}
	return queues
}
