package textfile

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
)

func save(t *testing.T, raw string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "file.txt")
	if err := os.WriteFile(path, []byte(raw), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestEveryEncodingAndLineEndReadsTheSame(t *testing.T) {
	const want = "delay: 25 µs\n\nrate: 10 Gb/s\n"
	for name, enc := range map[string]encoding.Encoding{
		"UTF-8":         unicode.UTF8,
		"UTF-8, BOM":    unicode.UTF8BOM,
		"UTF-16LE, BOM": unicode.UTF16(unicode.LittleEndian, unicode.UseBOM),
		"UTF-16BE, BOM": unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
	} {
		for _, end := range []string{"\n", "\r\n", "\r", "\r\r\n"} {
			raw, err := enc.NewEncoder().String(strings.ReplaceAll(want, "\n", end))
			if err != nil {
				t.Fatal(err)
			}
			if got, err := Read(save(t, raw)); got != want || err != nil {
				t.Errorf("%s with %q: got %q, %v", name, end, got, err)
			}
		}
	}
}

func TestRefusalsNameTheFileAndTheCause(t *testing.T) {
	for path, cause := range map[string]string{
		t.TempDir():           "directory",
		save(t, "a\x00:\x00"): "save it as UTF-8",
		save(t, "\x7fELF\x02\x01\x01\x00\x00\x00"): "binary",
		save(t, "PK\x03\x04sheet"):                 "save the sheet as CSV",
		save(t, strings.Repeat("x", 101)):          "limit of 100B",
	} {
		_, err := ReadLimit(path, 100)
		if err == nil || !strings.Contains(err.Error(), cause) || !strings.HasPrefix(err.Error(), path) {
			t.Errorf("want %q, got %v", cause, err)
		}
	}
	if _, err := ReadLimit(save(t, strings.Repeat("x", 100)), 100); err != nil {
		t.Errorf("a file at the limit: %v", err)
	}
	if _, err := Read(filepath.Join(t.TempDir(), "absent")); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("a missing file: %v", err)
	}
}

func FuzzDecode(f *testing.F) {
	for _, seed := range []string{"", "a\r\nb", "\xff\xfea\x00\r", "\x00a\x00\n", "25 \xb5s", "\ufeff\xb5"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, raw string) {
		text, err := decode(raw)
		if err == nil && (!utf8.ValidString(text) || strings.ContainsAny(text, "\r\x00")) {
			t.Errorf("%q is not clean", text)
		}
	})
}

func TestUTF8IsReadWhereverItsFirstAccentStands(t *testing.T) {
	want := strings.Repeat("# plain\n", 10_000) + "delay: 25 µs\n"
	if got, err := Read(save(t, want)); got != want || err != nil {
		t.Errorf("the text came back changed, or with %v", err)
	}
}

func TestOtherBytesAreMarkedAndExplained(t *testing.T) {
	got, err := Read(save(t, "25 \xb5s"))
	if got != "25 \ufffds" || err != nil || !strings.Contains(Advice(got), "UTF-8") || Advice("25 µs") != "" {
		t.Errorf("got %q, %v, with the advice %q", got, err, Advice(got))
	}
}
