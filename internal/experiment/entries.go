package experiment

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"
	"google.golang.org/protobuf/proto"

	"github.com/tinyq/tinyq/controller"
	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/internal/scenario"
	"github.com/tinyq/tinyq/units"
)

func (e *Experiment) loadEntries() error {
	e.Program.entries = make([][]*p4v1.Update, len(e.Switches))
	for i, given := range e.Scenario.Program.Entries {
		key, first, last := fmt.Sprintf("program.entries.%d", i), 0, len(e.Switches)-1
		file, err := readEntries(given)
		if err != nil {
			return e.Scenario.Errorf(key, "%v", err)
		}
		if len(file.unread) > 0 {
			e.Warnings = append(e.Warnings, fmt.Sprintf("%s: keys not used: %q", given.File, file.unread))
		}
		if given.Switch != "" {
			if first, err = e.findSwitch(key+".switch", given.Switch); err != nil {
				return err
			}
			last = first
		}
		encoded := map[*Program][]*p4v1.Update{}
		for index := first; index <= last; index++ {
			p := e.ProgramOf(index)
			if encoded[p] == nil {
				if encoded[p], err = file.updates(p.Info); err != nil {
					return e.Scenario.Errorf(key, "%s: %v", cmp.Or(given.File, p.Name), err)
				}
			}
			e.Program.entries[index] = append(e.Program.entries[index], encoded[p]...)
		}
	}
	return nil
}

func readEntries(given scenario.Entry) (*EntriesFile, error) {
	if (given.File == "") == (given.Table == "") {
		return nil, errors.New("give either a file, or a table and an action")
	}
	if given.File != "" {
		return ReadEntriesFile(given.File)
	}
	return &EntriesFile{Entries: []controller.Entry{{
		Table: given.Table, Match: given.Match, Action: given.Action, Params: given.Params,
		Priority: given.Priority, Default: len(given.Match) == 0 && given.Priority == 0,
	}}}, nil
}

// Plan returns the entries and queue settings of the index-th switch.
func (e *Experiment) Plan(index int, target controller.Target) (*controller.Config, error) {
	sw, info := e.Switches[index], e.ProgramOf(index).Info
	config := &controller.Config{}
	if e.Program.Managed {
		var err error
		if config, err = controller.Plan(sw, target, info); err != nil {
			return nil, e.Scenario.Errorf("program", "%s: %v", sw.Name, err)
		}
		own, err := controller.Encode(info, e.transportEntries(sw, target))
		if err != nil {
			return nil, e.Scenario.Errorf("transport.name", "the program cannot take %s's entries: %v", e.Scenario.Transport.Name, err)
		}
		config.Updates = append(config.Updates, own...)
	} else {
		config.Queues = dropTailQueues(sw, target)
	}
	config.Updates = override(config.Updates, e.Program.entries[index])
	return config, nil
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

func (e *Experiment) transportEntries(sw controller.Switch, target controller.Target) []controller.Entry {
	programmer, ok := e.Transport.(hosts.Programmer)
	if !ok {
		return nil
	}
	target.Slowdown = cmp.Or(target.Slowdown, 1)
	return programmer.Entries(sw, target)
}

// dropTailQueues stand in for the buffer of a program that keeps none of its own.
func dropTailQueues(sw controller.Switch, target controller.Target) []controller.Queue {
	var queues []controller.Queue
	for _, port := range sw.Ports {
		for priority := range controller.NumQueues {
			queue := controller.Queue{Port: port.Number, Priority: priority, Depth: int(port.Buffer / units.Packet)}
			if target.PacketPaced {
				perSecond := float64(port.Rate) / float64(8*units.Packet) / max(1, target.Slowdown)
				queue.PacketsPerSecond = max(1, int64(math.Round(perSecond)))
			}
			queues = append(queues, queue)
		}
	}
	return queues
}
