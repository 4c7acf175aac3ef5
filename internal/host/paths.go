package host

import "github.com/tinyq/tinyq/units"

// A PathFinder lists up to most entropy values that take an end's packets down different paths, and says until when they do.
type PathFinder func(now units.Time, flow *Spec, from Role, most int) (entropies []uint16, until units.Time)

// knownPaths is a PathFinder's last answer to one end.
type knownPaths struct {
	entropies []uint16
	most      int
	until     units.Time
}

var onlyPath = []uint16{0}

// Paths does the work of hosts.Paths.
func (e *End) Paths(most int) []uint16 {
	s := e.stack
	if s.findPaths == nil || most <= 1 {
		return onlyPath
	}
	if known := e.paths; known == nil || known.most != most || known.until <= s.now {
		entropies, until := s.findPaths(s.now, e.Spec, e.Role, most)
		e.paths = &knownPaths{entropies, most, until}
	}
	return e.paths.entropies
}

// PathsAreFinal reports whether the last answer of Paths holds until the run ends.
func (e *End) PathsAreFinal() bool { return e.paths != nil && e.paths.until == units.Never }
