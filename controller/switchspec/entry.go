package switchspec

import (
	"bytes"
	"encoding/json"
)

// Entry is a table entry by name, as in the runtime files of p4lang/tutorials.
// A value is a number, or a string that holds a number, an IP or a MAC address.
type Entry struct {
	Table string `json:"table" yaml:"table"`
	// Match holds a value for an exact or optional key, [value, prefix length]
	// for lpm, [value, mask] for ternary and [low, high] for range.
	Match    map[string]any `json:"match,omitempty" yaml:"match,omitempty"`
	Action   string         `json:"action_name" yaml:"action_name"`
	Params   map[string]any `json:"action_params" yaml:"action_params"`
	Priority int            `json:"priority,omitempty" yaml:"priority,omitempty"`
	Default  bool           `json:"default_action,omitempty" yaml:"default_action,omitempty"`
}

// UnmarshalJSON keeps large numbers exact, and refuses unknown keys.
func (e *Entry) UnmarshalJSON(text []byte) error {
	type plain Entry
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.UseNumber()
	decoder.DisallowUnknownFields()
	return decoder.Decode((*plain)(e))
}
