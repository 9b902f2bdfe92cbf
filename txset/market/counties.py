"""The 254 counties of Texas, each as one word."""

_NAMES = """
Anderson Andrews Angelina Aransas Archer Armstrong Atascosa Austin Bailey Bandera Bastrop Baylor Bee Bell
Bexar Blanco Borden Bosque Bowie Brazoria Brazos Brewster Briscoe Brooks Brown Burleson Burnet Caldwell
Calhoun Callahan Cameron Camp Carson Cass Castro Chambers Cherokee Childress Clay Cochran Coke Coleman
Collin Collingsworth Colorado Comal Comanche Concho Cooke Coryell Cottle Crane Crockett Crosby Culberson
Dallam Dallas Dawson DeafSmith Delta Denton DeWitt Dickens Dimmit Donley Duval Eastland Ector Edwards Ellis
ElPaso Erath Falls Fannin Fayette Fisher Floyd Foard FortBend Franklin Freestone Frio Gaines Galveston Garza
Gillespie Glasscock Goliad Gonzales Gray Grayson Gregg Grimes Guadalupe Hale Hall Hamilton Hansford Hardeman
Hardin Harris Harrison Hartley Haskell Hays Hemphill Henderson Hidalgo Hill Hockley Hood Hopkins Houston
Howard Hudspeth Hunt Hutchinson Irion Jack Jackson Jasper JeffDavis Jefferson JimHogg JimWells Johnson Jones
Karnes Kaufman Kendall Kenedy Kent Kerr Kimble King Kinney Kleberg Knox Lamar Lamb Lampasas LaSalle Lavaca
Lee Leon Liberty Limestone Lipscomb LiveOak Llano Loving Lubbock Lynn Madison Marion Martin Mason Matagorda
Maverick McCulloch McLennan McMullen Medina Menard Midland Milam Mills Mitchell Montague Montgomery Moore
Morris Motley Nacogdoches Navarro Newton Nolan Nueces Ochiltree Oldham Orange PaloPinto Panola Parker Parmer
Pecos Polk Potter Presidio Rains Randall Reagan Real RedRiver Reeves Refugio Roberts Robertson Rockwall
Runnels Rusk Sabine SanAugustine SanJacinto SanPatricio SanSaba Schleicher Scurry Shackelford Shelby Sherman
Smith Somervell Starr Stephens Sterling Stonewall Sutton Swisher Tarrant Taylor Terrell Terry Throckmorton
Titus TomGreen Travis Trinity Tyler Upshur Upton Uvalde ValVerde VanZandt Victoria Walker Waller Ward
Washington Webb Wharton Wheeler Wichita Wilbarger Willacy Williamson Wilson Winkler Wise Wood Yoakum Young
Zapata Zavala
"""

COUNTIES = frozenset(_NAMES.upper().split())
