package pipeline

import "reflect"

// For the tests of the stock programs, which import packages that import this one.

// Interpreted returns the program without its generated Go.
func (p *Program) Interpreted() *Program {
	plain := *p
	plain.forward.native, plain.admit.native, plain.release.native = nil, nil, nil
	return &plain
}

func (p *Program) IsNative() bool {
	return p.forward.native != nil || p.admit.native != nil && p.release.native != nil
}

// State returns all registers and counters.
func (s *Switch) State() []uint64 {
	s.keep(parts)
	return s.cells
}

// IsNative reports whether the next packet will go through generated Go.
func (s *Switch) IsNative() bool {
	is := func(a, b any) bool {
		return b != nil && reflect.ValueOf(a).Pointer() == reflect.ValueOf(b).Pointer()
	}
	p := s.program
	return !s.stale && (is(s.forward, p.forward.native) || is(s.admit, p.admit.native) && is(s.release, p.release.native))
}

func (s *Switch) SharesRoutesWith(other *Switch) bool {
	id := s.program.routingTable()
	return s.objects[id].table != nil && s.objects[id].table == other.objects[id].table
}
