package importer

import (
	"bytes"
	"encoding/json"
	"errors"
	"regexp"
	"strings"
)

// jsonString lets both patterns below pass over strings. Its closing quote is optional so that they run in linear time.
const jsonString = `(?s)"(?:[^"\\]|\\.)*"?`

var (
	jsonComment   = regexp.MustCompile(jsonString + "|(?:#|//|```)[^\n]*|\u00a0" + `|/\*(?:/|.*?\*/|.*)`)
	trailingComma = regexp.MustCompile(`(` + jsonString + `)|,(\s*[}\]])`)
)

// strictJSON removes what people add to JSON: comments, code fences, no-break
// spaces and a comma after the last item. Everything else stays on its line.
func strictJSON(text string) []byte {
	data := []byte(text)
	if json.Valid(data) {
		return data
	}
	data = jsonComment.ReplaceAllFunc(data, func(match []byte) []byte {
		if match[0] == '"' {
			return match
		}
		return append(bytes.Repeat(newline, bytes.Count(match, newline)), ' ')
	})
	return trailingComma.ReplaceAll(data, []byte("$1$2"))
}

var newline = []byte("\n")

// A jsonValue is a piece of a valid JSON document, with the line on which it begins.
type jsonValue struct {
	raw  []byte
	line int
}

func (f *file) parseJSON() (jsonValue, error) {
	if len(f.text) > maxJSONBytes {
		return jsonValue{}, f.errorf(0, "the file is larger than the limit of %d MB for JSON", maxJSONBytes/1_000_000)
	}
	data := strictJSON(f.text)
	lineAt := func(offset int) int { return 1 + bytes.Count(data[:max(0, offset)], newline) }
	// Any object decodes into an empty struct, so only the syntax can be wrong.
	if syntax, ok := errors.AsType[*json.SyntaxError](json.Unmarshal(data, &struct{}{})); ok {
		return jsonValue{}, f.errorf(lineAt(int(syntax.Offset)-1), "this is not valid JSON: %w", syntax)
	}
	return jsonValue{bytes.TrimSpace(data), lineAt(bytes.IndexByte(data, '{'))}, nil
}

func (v jsonValue) is(opening byte) bool { return len(v.raw) > 0 && v.raw[0] == opening }

// items yields an object's members, or an array's elements with empty keys.
func (v jsonValue) items(yield func(key string, item jsonValue) bool) {
	decoder := json.NewDecoder(bytes.NewReader(v.raw))
	opening, _ := decoder.Token()
	line, counted := v.line, 0
	for decoder.More() {
		var key json.Token
		if opening == json.Delim('{') {
			key, _ = decoder.Token()
		}
		var raw json.RawMessage
		_ = decoder.Decode(&raw) // parseJSON has checked the syntax
		offset := int(decoder.InputOffset()) - len(raw)
		line, counted = line+bytes.Count(v.raw[counted:offset], newline), offset
		if name, _ := key.(string); !yield(strings.TrimSpace(name), jsonValue{raw, line}) {
			return
		}
	}
}

// members returns an object's members by their lower-case keys.
func (v jsonValue) members() map[string]jsonValue {
	members := map[string]jsonValue{}
	if v.is('{') {
		for key, item := range v.items {
			members[strings.ToLower(key)] = item
		}
	}
	return members
}

// text returns a string's contents, nothing for null, and any other value as written.
func (v jsonValue) text() string {
	var text string
	if json.Unmarshal(v.raw, &text) != nil {
		return string(v.raw)
	}
	return strings.TrimSpace(plainText(text))
}
