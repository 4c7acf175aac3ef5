package controller

import (
	"encoding/json"
	"fmt"
	"math"
	"math/big"
	"net"
	"net/netip"
	"reflect"
	"regexp"
	"strings"

	"github.com/tinyq/tinyq/internal/device/p4schema"
)

// parseValue reads a whole number, or a string that holds one or an IP or MAC address.
// A list of one stands for its element, as it does in p4lang/tutorials.
func parseValue(value any, bits int32) (*big.Int, error) {
	if list := asList(value); len(list) == 1 {
		value = list[0]
	}
	n := new(big.Int)
	switch v := reflect.ValueOf(value); {
	case v.CanInt():
		n.SetInt64(v.Int())
	case v.CanUint():
		n.SetUint64(v.Uint())
	case v.CanFloat() && v.Float() == math.Trunc(v.Float()):
		if math.Abs(v.Float()) > 1<<53 {
			return nil, fmt.Errorf("%v is too large to be exact: write it as a string", value)
		}
		n.SetInt64(int64(v.Float()))
	case v.Kind() == reflect.Bool:
		if v.Bool() {
			n.SetInt64(1)
		}
	case v.Kind() == reflect.String && parseText(n, v.String()):
	default:
		return nil, fmt.Errorf("%v is not a whole number, an IP address or a MAC address", value)
	}
	if n.Sign() < 0 || n.BitLen() > int(bits) {
		return nil, fmt.Errorf("%v does not fit in %d unsigned bits", value, bits)
	}
	return n, nil
}

func parseText(n *big.Int, text string) bool {
	if addr, err := netip.ParseAddr(text); err == nil {
		n.SetBytes(addr.AsSlice())
		return true
	}
	if mac, err := net.ParseMAC(text); err == nil && strings.Contains(text, ":") {
		n.SetBytes(mac)
		return true
	}
	base := 10 // not 0, which would take a leading zero for octal
	if digits, ok := strings.CutPrefix(strings.ToLower(text), "0x"); ok {
		text, base = digits, 16
	}
	_, ok := n.SetString(text, base)
	return ok
}

// asList returns the elements of any slice or array, and nil for anything else.
func asList(value any) []any {
	v := reflect.ValueOf(value)
	if v.Kind() != reflect.Slice && v.Kind() != reflect.Array {
		return nil
	}
	list := make([]any, v.Len())
	for i := range list {
		list[i] = v.Index(i).Interface()
	}
	return list
}

func valueBytes(n *big.Int) []byte { return p4schema.TrimZeros(n.Bytes()) }

// P4Info gives no types, so only a name tells an address from a number.
var addressName = regexp.MustCompile(`(?i)addr|mac|(^|[._])ip($|_)`)

// formatValue is parseValue's inverse.
func formatValue(value []byte, name string, bits int32) any {
	n := new(big.Int).SetBytes(value)
	if (bits == 32 || bits == 48 || bits == 128) && n.BitLen() <= int(bits) && addressName.MatchString(name) {
		switch bits {
		case 32, 128:
			addr, _ := netip.AddrFromSlice(n.FillBytes(make([]byte, bits/8)))
			return addr.String()
		case 48:
			return net.HardwareAddr(n.FillBytes(make([]byte, bits/8))).String()
		}
	}
	if n.IsUint64() {
		return n.Uint64()
	}
	return json.Number(n.String())
}
