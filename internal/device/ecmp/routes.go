package ecmp

import (
	"slices"

	"github.com/tinyq/tinyq/controller/switchspec"
)

// SameRoutes reports whether two switches spread each prefix over the same ports.
func SameRoutes(a, b []switchspec.Route) bool {
	return slices.EqualFunc(a, b, func(a, b switchspec.Route) bool {
		return a.Prefix == b.Prefix && a.Lower == b.Lower && slices.Equal(a.Ports, b.Ports)
	})
}
