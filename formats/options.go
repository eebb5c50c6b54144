package formats

// Options overrides what would be found from the content. The zero value finds
// everything.
type Options struct {
	Format    string // as --format takes it, such as "edges", "stp" or "graphml"
	Header    *bool  // whether a table's first row names its columns
	Delimiter byte   // between a table's columns; ' ' for any run of blanks
	Decimal   byte   // the decimal mark of a table's costs: '.' or ','

	// From, To and Weight choose a table's columns, by name or by number from 1.
	// A Weight of "none" gives every edge cost 1, in any format.
	From, To, Weight string
	// WeightMap turns a value x into a cost: "inverse" is 1/x, "neglog" is −ln x,
	// "complement" is 1−x, and "abs" is |x|.
	WeightMap string
	// WeightScale, if not 0, multiplies each value before any map.
	WeightScale float64
	// Comment has the characters that open a comment in a table, or is "none". If it is
	// empty they are # and %, and a comment that looks like an edge gets a warning.
	Comment string

	// Coordinates keeps those of an STP or GraphML file, for [Input.Coordinates].
	Coordinates bool

	// Members chooses the files with edges in a folder or an archive, by names or patterns such as
	// "part-*", with commas between them. If it is empty, their names tell.
	Members string

	// Where has conditions such as "score >= 750" or "status != closed", one on each line. Only the
	// rows for which all hold are read. A column is named as for Weight, and the operators are =, !=,
	// <, <=, > and >=. A format without columns is refused, and so is a pack.
	Where string
}
