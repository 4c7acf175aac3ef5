package textfile

import (
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/runes"
	"golang.org/x/text/transform"
)

// containers are the binary files that people most often bring in place of text.
var containers = []struct{ magic, advice string }{
	{"PK\x03\x04", "a zip archive or a spreadsheet; unpack it, or save the sheet as CSV"},
	{"\xd0\xcf\x11\xe0", "an Office document; save it as CSV or plain text"},
	{"\x1f\x8b", "a gzip archive; unpack it first"},
	{"%PDF-", "a PDF; copy its contents into a plain text file"},
	{`{\rtf`, "rich text (RTF); save it as plain text"},
}

var lineEnds = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n")

func decode(raw string) (string, error) {
	for _, c := range containers {
		if strings.HasPrefix(raw, c.magic) {
			return "", fmt.Errorf("this is %s", c.advice)
		}
	}
	text, _, err := transform.String(transform.Chain(unicode.BOMOverride(transform.Nop), runes.ReplaceIllFormed()), raw)
	if err != nil {
		return "", fmt.Errorf("cannot decode the text: %w; save it as UTF-8", err)
	}
	if strings.Contains(text, "\x00") {
		return "", errors.New("this is a binary file, or text in an encoding that it does not declare; save it as UTF-8")
	}
	if strings.Contains(text, "\r") {
		text = lineEnds.Replace(text)
	}
	return strings.TrimSuffix(text, "\x1a"), nil // DOS's copy appends this mark to a file
}

// Advice returns what to add to a message that quotes a character which Read could not decode, and otherwise nothing.
func Advice(message string) string {
	if !strings.ContainsRune(message, utf8.RuneError) {
		return ""
	}
	return "; the file is not UTF-8, so save it as that"
}
