"""Writes bakery.xlsx, a planner's workbook. The bakery, its suppliers and their prices are invented."""

from datetime import date, timedelta

from openpyxl import Workbook

MONDAYS = [date(2027, 3, 1) + timedelta(weeks=week) for week in range(8)]
ITEM_TITLES = "Item no", "Description", "Supplier", "UoM", "Unit price (EUR)", "Order cost (EUR)"
RULE_TITLES = "Lead time (days)", "MOQ", "Pack size", "Safety stock", "On hand", "Shelf life (days)"

SHEETS = {
    "Items": [
        (*ITEM_TITLES, *RULE_TITLES),
        ("B-1", "Shortbread", None, "pcs", 0.4, 60, 0, None, 50, None, 300, None),
        ("B-2", "Oat biscuits", None, "pcs", 0.3, 60, 0, None, 50, None, 450, None),
        ("M-1", "Flour", "Mill", "kg", 0.6, 5, 7, None, 25, 50, 400, None),
        ("M-2", "Oats", "Mill", "kg", 0.9, 5, 7, None, 25, None, 150, None),
        ("M-3", "Butter", "Dairy", "kg", 6.5, 5, 14, 100, 10, None, 60, 28),
        ("M-3", "Butter", "Wholesaler", "kg", 7.4, 5, 0, None, 10, None, 60, 28),
        ("P-1", "Carton", "Wholesaler", "pcs", 0.12, 5, 14, 1000, 500, None, 1500, None),
    ],
    "Forecast": [
        ("Item no", *MONDAYS),
        ("B-1", 600, 650, 700, 900, 500, 550, 600, 600),
        ("B-2", 400, 400, 450, 500, 350, 400, 400, 450),
    ],
    "BOM": [
        ("Parent", "Component", "Qty per", "Unit", "Scrap"),
        ("B-1", "M-1", 150, "g", "2%"),
        ("B-1", "M-3", 100, "g", None),
        ("B-1", "P-1", 1, "pcs", None),
        ("B-2", "M-1", 80, "g", "2%"),
        ("B-2", "M-2", 120, "g", None),
        ("B-2", "M-3", 50, "g", None),
        ("B-2", "P-1", 1, "pcs", None),
    ],
    "Suppliers": [
        ("Supplier", "Delivery charge (EUR)", "Minimum order value (EUR)"),
        ("Mill", 40, 250),
        ("Dairy", 25, None),
        ("Wholesaler", 15, None),
    ],
    "Price breaks": [("Item no", "From qty", "Unit price (EUR)"), ("P-1", 5000, 0.1)],
    "Open POs": [
        ("PO no", "Item no", "Qty", "Due date"),
        ("PO-71", "P-1", 1000, date(2027, 2, 25)),
        ("PO-74", "M-3", 100, date(2027, 3, 10)),
    ],
}

book = Workbook()
book.remove(book.active)
for name, rows in SHEETS.items():
    sheet = book.create_sheet(name)
    for row in rows:
        sheet.append(row)
    for column in sheet.columns:
        sheet.column_dimensions[column[0].column_letter].width = max(len(str(column[0].value)) + 2, 12)
book.save("bakery.xlsx")
