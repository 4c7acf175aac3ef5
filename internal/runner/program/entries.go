package program

import (
	"cmp"
	"errors"
	"fmt"

	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"

	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/internal/importer/entries"
	"github.com/tinyq/tinyq/internal/scenario"
)

func (s *Setup) loadEntries() error {
	s.entries = make([][]*p4v1.Update, len(s.Switches))
	for i, given := range s.Scenario.Program.Entries {
		key, first, last := fmt.Sprintf("program.entries.%d", i), 0, len(s.Switches)-1
		file, err := readEntries(given)
		if err != nil {
			return s.Scenario.Errorf(key, "%v", err)
		}
		if len(file.Unread) > 0 {
			s.Warnings = append(s.Warnings, fmt.Sprintf("%s: keys not used: %q", given.File, file.Unread))
		}
		if given.Switch != "" {
			if first, err = s.FindSwitch(key+".switch", given.Switch); err != nil {
				return err
			}
			last = first
		}
		encoded := map[*Program][]*p4v1.Update{}
		for index := first; index <= last; index++ {
			p := s.ProgramOf(index)
			if encoded[p] == nil {
				if encoded[p], err = file.Updates(p.Info); err != nil {
					return s.Scenario.Errorf(key, "%s: %v", cmp.Or(given.File, p.Name), err)
				}
			}
			s.entries[index] = append(s.entries[index], encoded[p]...)
		}
	}
	return nil
}

func readEntries(given scenario.Entry) (*entries.File, error) {
	if (given.File == "") == (given.Table == "") {
		return nil, errors.New("give either a file, or a table and an action")
	}
	if given.File != "" {
		return entries.Read(given.File)
	}
	return &entries.File{Entries: []switchspec.Entry{{
		Table: given.Table, Match: given.Match, Action: given.Action, Params: given.Params,
		Priority: given.Priority, Default: len(given.Match) == 0 && given.Priority == 0,
	}}}, nil
}

// EntriesOf returns the user's own entries for the index-th switch.
func (s *Setup) EntriesOf(index int) []*p4v1.Update { return s.entries[index] }
