"""An invented country, loaded from text as a compiler would load it."""


class Country:
    """Country X with basins B and C."""

    def __init__(self, db):
        self.db = db
        db.load("regions", "region_id,name,kind,parent_id\nX,X,country,\nB,B,basin,X\nC,C,basin,X")

    def load(self, kind, header, *rows):
        self.db.load(kind, "\n".join([header, *rows]))

    def facilities(self, *rows, more=""):
        """A row is the identifier, the sector, the region, and then the columns of `more`."""
        header = f"name,facility_id,sector,region_id{more and ','}{more}"
        self.load("facilities", header, *(f"{row.split(',')[0]},{row}" for row in rows))

    def activity(self, *rows):
        self.load("activity", "facility_id,period,quantity,value,unit", *rows)

    def statistics(self, *rows):
        self.load("statistics", "region_id,sector,period,quantity,value,unit", *rows)

    def factors(self, *rows):
        self.load("factors", "region_id,factor,value,unit,sector", *rows)

    def reports(self, *rows):
        self.load("reported", "facility_id,period,value,component,unit", *(f"{row},total,t" for row in rows))

    def categories(self, year=2021, region_id="X"):
        self.db.build()
        rows = self.db.rows("SELECT * FROM api.inventory_category WHERE (region_id, year) = (%s, %s)", region_id, year)
        return {row["category"]: row for row in rows}

    def tonnes(self, year=2021, region_id="X"):
        return {code: row["emission_t"] for code, row in self.categories(year, region_id).items()}

    def total(self, method, year=2021):
        query = "SELECT * FROM api.inventory_national WHERE (method, year) = (%s, %s)"
        return self.db.row(query, method, year)
