package results

import (
	"bytes"
	"cmp"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"os"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/tinyq/tinyq/internal/base/parallel"
)

// Table streams rows to a CSV file. T's csv tags name the columns, and a nil pointer is an empty cell.
type Table[T any] struct {
	file   *os.File
	writer *csv.Writer
	row    T
	cells  []string
}

// CreateTable starts a file with its header.
func CreateTable[T any](path string) (*Table[T], error) {
	file, err := os.Create(path)
	if err != nil {
		return nil, err
	}
	t := &Table[T]{file: file, writer: csv.NewWriter(file), cells: columns[T]()}
	_ = t.writer.Write(t.cells) // Close reports it
	return t, nil
}

// Add writes a row. A failure may not show until a later row, or Close.
func (t *Table[T]) Add(row T) error {
	t.row = row
	return t.writer.Write(formatRow(t.cells, &t.row))
}

// Close finishes the file.
func (t *Table[T]) Close() error {
	t.writer.Flush()
	return errors.Join(t.writer.Error(), t.file.Close())
}

// WriteTable writes a whole file.
func WriteTable[T any](path string, rows []T) error {
	const rowsInPart = 512
	parts := slices.Collect(slices.Chunk(rows, rowsInPart))
	return WriteParts(path, len(parts), func(i int) []T { return parts[i] })
}

// WriteParts writes a whole file from some runs of rows, for which several goroutines ask at once.
func WriteParts[T any](path string, parts int, rowsOf func(part int) []T) error {
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	header := columns[T]()
	write := func(text []byte) error {
		_, err := file.Write(text)
		return err
	}
	format := func(part int) ([]byte, error) {
		var text bytes.Buffer
		writer, cells, rows := csv.NewWriter(&text), make([]string, len(header)), rowsOf(part)
		for i := range rows {
			_ = writer.Write(formatRow(cells, &rows[i])) // a buffer cannot fail
		}
		writer.Flush()
		return text.Bytes(), nil
	}
	return cmp.Or(write(CSV([][]string{header})), parallel.Each(parts, format, write), file.Close())
}

// CSV returns rows of text as a file's contents.
func CSV(rows [][]string) []byte {
	var text bytes.Buffer
	_ = csv.NewWriter(&text).WriteAll(rows) // a buffer cannot fail
	return text.Bytes()
}

func columns[T any]() []string {
	var names []string
	for field := range reflect.TypeFor[T]().Fields() {
		names = append(names, field.Tag.Get("csv"))
	}
	return names
}

// formatRow fills cells from a pointer to a struct.
func formatRow(cells []string, row any) []string {
	fields := reflect.ValueOf(row).Elem()
	for i := range cells {
		cells[i] = formatCell(reflect.Indirect(fields.Field(i)))
	}
	return cells
}

func formatCell(v reflect.Value) string {
	switch {
	case !v.IsValid():
		return ""
	case v.CanInt():
		return strconv.FormatInt(v.Int(), 10)
	case v.CanUint():
		return strconv.FormatUint(v.Uint(), 10)
	case v.CanFloat():
		return FormatNumber(v.Float())
	}
	return SafeText(v.String())
}

// FormatNumber writes six decimals at most, which in microseconds is every picosecond.
func FormatNumber(x float64) string {
	return strings.TrimSuffix(strings.TrimRight(strconv.FormatFloat(x, 'f', 6, 64), "0"), ".")
}

// formulaMarks start a cell that a spreadsheet would run. The apostrophe is among them so that reading can undo SafeText.
const formulaMarks = "=+-@\t\r'"

// SafeText puts an apostrophe before text that a spreadsheet would take for a formula.
func SafeText(text string) string {
	if text != "" && strings.IndexByte(formulaMarks, text[0]) >= 0 {
		return "'" + text
	}
	return text
}

// ReadTable reads a whole file, as EachRow does.
func ReadTable[T any](path string) ([]T, error) {
	var rows []T
	err := EachRow(path, func(row T) bool {
		if len(rows) == cap(rows) { // append's small steps would copy a long table five times over
			rows = slices.Grow(rows, len(rows))
		}
		rows = append(rows, row)
		return true
	})
	return rows, err
}

// EachRow streams a file until visit returns false. It reads by the header:
// unknown columns are skipped and missing ones stay zero.
func EachRow[T any](path string, visit func(T) bool) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	reader := csv.NewReader(file)
	header, err := reader.Read()
	if err != nil {
		return fmt.Errorf("%s has no header: %w", path, err)
	}
	reader.ReuseRecord = true
	var places []int
	for _, name := range columns[T]() {
		places = append(places, slices.Index(header, name))
	}
	var row T
	v := reflect.ValueOf(&row).Elem()
	for line := 2; ; line++ {
		cells, err := reader.Read()
		if errors.Is(err, io.EOF) {
			return checkLastLine(file, reader.InputOffset())
		} else if err != nil {
			return cmp.Or(checkLastLine(file, reader.InputOffset()), fmt.Errorf("%s: %w", path, err))
		}
		v.SetZero()
		for i, place := range places {
			if place < 0 || cells[place] == "" {
				continue
			}
			if err := parseCell(v.Field(i), cells[place]); err != nil {
				return fmt.Errorf("%s:%d: %s: %w", path, line, header[place], err)
			}
		}
		if !visit(row) {
			return nil
		}
	}
}

// checkLastLine refuses a file that was cut within its last line, which may still parse.
func checkLastLine(file *os.File, size int64) error {
	var last [1]byte
	if _, err := file.ReadAt(last[:], size-1); err != nil {
		return err
	}
	if last[0] != '\n' {
		return fmt.Errorf("%s is cut short: its last line has no end; %w", file.Name(), ErrDamaged)
	}
	return nil
}

func parseCell(v reflect.Value, text string) error {
	if v.Kind() == reflect.Pointer {
		v.Set(reflect.New(v.Type().Elem()))
		v = v.Elem()
	}
	switch {
	case v.CanInt():
		n, err := strconv.ParseInt(text, 10, 64)
		v.SetInt(n)
		return err
	case v.CanUint():
		n, err := strconv.ParseUint(text, 10, 64)
		v.SetUint(n)
		return err
	case v.CanFloat():
		x, err := strconv.ParseFloat(text, 64)
		v.SetFloat(x)
		return err
	}
	v.SetString(strings.TrimPrefix(text, "'"))
	return nil
}
