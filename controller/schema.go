package controller

import (
	"fmt"
	"slices"
	"strings"

	p4configv1 "github.com/p4lang/p4runtime/go/p4/config/v1"
	"google.golang.org/protobuf/encoding/prototext"

	"github.com/tinyq/tinyq/internal/device/p4schema"
)

// ParseP4Info reads P4Info in protobuf's text format. It skips the fields that
// newer compilers write and this version of P4Runtime lacks.
func ParseP4Info(text []byte) (*p4configv1.P4Info, error) {
	info := &p4configv1.P4Info{}
	if err := (prototext.UnmarshalOptions{DiscardUnknown: true}).Unmarshal(text, info); err != nil {
		return nil, fmt.Errorf("not P4Info in text format (p4c writes it with --p4runtime-files NAME.txtpb): %w", err)
	}
	return info, nil
}

// schema puts a program's entries into words, and back.
type schema struct{ *p4schema.Schema }

func newSchema(info *p4configv1.P4Info) *schema { return &schema{p4schema.New(info)} }

// listOf lists the valid names for an error message.
func listOf[T any](items []T, name func(T) string) string {
	if len(items) == 0 {
		return "none"
	}
	names := make([]string, len(items))
	for i, item := range items {
		names[i] = name(item)
	}
	slices.Sort(names)
	return strings.Join(names, ", ")
}
