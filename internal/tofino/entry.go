package tofino

import (
	"encoding/json"
	"fmt"
	"net/netip"
	"strings"
)

// Entry is one write to a BF Runtime table.
type Entry struct {
	Table  string `json:"table"`
	Key    Fields `json:"key"`
	Action string `json:"action,omitempty"`
	Data   Fields `json:"data"`
}

// Field is a named value: a number, a string, a bool, a list of numbers, or one of the types in this file.
type Field struct {
	Name  string
	Value any
}

// Fields keeps its order, in the script and in JSON.
type Fields []Field

func (f Fields) get(name string) any {
	for _, field := range f {
		if field.Name == name {
			return field.Value
		}
	}
	return nil
}

// MarshalJSON writes an object.
func (f Fields) MarshalJSON() ([]byte, error) {
	text := []byte("{")
	for i, field := range f {
		value, err := json.Marshal(field.Value)
		if err != nil {
			return nil, err
		}
		if i > 0 {
			text = append(text, ',')
		}
		text = fmt.Appendf(text, "%q:%s", field.Name, value)
	}
	return append(text, '}'), nil
}

// devPort stands for the chip's own number for a scenario's port, which only the switch knows.
type devPort struct {
	Number int `json:"scenario_port"`
}

// queue stands for the traffic manager's key for a queue of a port.
type queue struct {
	Port int `json:"scenario_port"`
	ID   int `json:"qid"`
}

// group stands for the key of a new priority group, in which ingress counts a port's packets of one class of service.
type group struct {
	Port int `json:"scenario_port"`
	Cos  int `json:"cos"`
}

// span is a range match.
type span struct {
	Start int64 `json:"start"`
	End   int64 `json:"end"`
}

// masked is a ternary match.
type masked struct {
	Value uint32 `json:"value"`
	Mask  uint32 `json:"mask"`
}

// python returns the keyword arguments by which bfrt_python takes the field.
func (f Field) python() []string {
	keyword := func(suffix, format string, value any) string {
		return fmt.Sprintf("%s%s="+format, f.Name, suffix, value)
	}
	switch v := f.Value.(type) {
	case devPort:
		return []string{keyword("", "ports[%d]", v.Number)}
	case queue:
		return []string{fmt.Sprintf("**queue(%d, %d)", v.Port, v.ID)}
	case group:
		return []string{fmt.Sprintf("**new_group(%d)", v.Port)}
	case []int:
		return []string{keyword("", "%s", strings.ReplaceAll(fmt.Sprint(v), " ", ", "))}
	case span:
		return []string{keyword("_start", "%d", v.Start), keyword("_end", "%d", v.End)}
	case masked:
		return []string{keyword("", "0x%08x", v.Value), keyword("_mask", "0x%08x", v.Mask)}
	case netip.Prefix:
		return []string{keyword("", "ip(%q)", v.Addr()), keyword("_p_length", "%d", v.Bits())}
	case string:
		return []string{keyword("", "%q", v)}
	case bool:
		if v {
			return []string{keyword("", "%s", "True")}
		}
		return []string{keyword("", "%s", "False")}
	default:
		return []string{keyword("", "%d", v)}
	}
}
